// What a store keeps under one key, and how that is written down.

import { isList, isObject } from '../../../shared/describe'
import { orUndefined } from '../../../shared/parse-error'
import { type Entry, entryOf, type StoredAnswer } from './entry'

/**
 * The variants of one URL for one partition. Each URL also has a record without entries, and the others
 * hold only while their `generation` is the same as its. So one deletion invalidates a URL for every
 * user, in a store that cannot list its keys.
 */
export interface CacheRecord {
  readonly generation: string
  /** The newest is the first. */
  readonly entries: ReadonlyArray<Entry>
}

/** In the name of the directory's folder, and in every key. A new format takes the next number. */
export const formatVersion = 'v1'

export const formatRecord = ({ generation, entries }: CacheRecord): string =>
  JSON.stringify({ generation, answers: entries.map(({ answer }) => answer) })

const isText = (value: unknown): value is string => typeof value === 'string'

const isFields = (value: unknown): boolean =>
  isList(value) &&
  value.every((field) => isList(field) && field.length === 2 && field.every(isText))

const isBody = (value: unknown): boolean =>
  isObject(value) &&
  // It becomes the name of a file.
  isText(value.id) &&
  /^[0-9a-f]{32}$/.test(value.id) &&
  Number.isSafeInteger(value.size) &&
  isText(value.checksum)

const isAnswer = (value: unknown): value is StoredAnswer =>
  isObject(value) &&
  [value.status, value.requested, value.received].every(Number.isFinite) &&
  [value.reason, value.httpVersion, value.variant].every(isText) &&
  [value.headers, value.trailers].every(isFields) &&
  typeof value.decoded === 'boolean' &&
  isBody(value.body)

/** `undefined` for any text that is not a record. */
export const parseRecord = (text: string): CacheRecord | undefined => {
  const json = orUndefined((): unknown => JSON.parse(text))
  const { generation, answers } = isObject(json) ? json : {}
  return isText(generation) && isList(answers) && answers.every(isAnswer)
    ? { generation, entries: answers.map(entryOf) }
    : undefined
}
