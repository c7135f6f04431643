// Values as segments of a path.

import { excerpt } from '../shared/describe'
import { parseError } from '../shared/parse-error'
import { isWellFormed } from '../shared/percent'
import { encodeComponent } from './encode'

const segmentText = (value: unknown, index: number): string => {
  const refuse = (what: string): Error => parseError(`segment ${index + 1} is ${what}`)
  if (Number.isInteger(value) && !Number.isSafeInteger(value))
    throw refuse('a number so large that it may have been rounded')
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value)
  if (typeof value !== 'string') throw refuse(`${excerpt(value)}, not text or a number`)
  if (value === '') throw refuse('empty, which would lead to another path')
  if (value === '.' || value === '..') throw refuse(`"${value}", which would lead to another path`)
  if (!isWellFormed(value)) throw refuse('text with half a surrogate pair')
  return value
}

/** Each value escaped and behind a slash. Throws a `ParseError` for one that is no segment. */
export const encodeSegments = (values: ReadonlyArray<unknown>): string => {
  if (values.length === 0) throw parseError('it was given no segment')
  return values.map((value, index) => `/${encodeComponent(segmentText(value, index))}`).join('')
}

/** Appends to the path of a URL, which may be relative, and keeps its query and fragment. */
export const appendPath = (url: string, path: string): string => {
  const whole = url.trim()
  const front = whole.slice(0, whole.search(/[?#]|$/))
  // The first segment would be read as the host.
  if (/^(?:https?:[/\\]*|[/\\]{2,})$/i.test(front)) throw parseError('the URL has no host')
  return front.replace(/\/$/, '') + path + whole.slice(front.length)
}
