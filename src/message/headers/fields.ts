// Header fields as the library itself reads and writes them. `headers.ts` is the public face.

import { ensureByteString } from '../../shared/bytes'
import { excerpt, kindOf } from '../../shared/describe'
import { badFieldCharacter, isBlank, isToken, tokenList, trim } from '../../shared/grammar'
import { escapeText } from '../../shared/percent'
import { shortLivedList } from '../../shared/pretenuring'
import { isSecretName, mask, maskTexts, maskUrl, type Secrets } from '../../shared/secrets'

/** A header's name and value. The value has one character for each byte. */
export type Field = readonly [name: string, value: string]

/** Header fields in order, with case and repeats kept. */
export type Headers = ReadonlyArray<Field>

/** How the lines of a formatted message end. */
export type LineEnding = '\r\n' | '\n'

export const noFields: Headers = []

// In these functions `lower` is a name in lower case.

export const isNamed = (field: Field, lower: string): boolean =>
  field[0].length === lower.length && field[0].toLowerCase() === lower

export const firstValue = (headers: Headers, lower: string): string | undefined => {
  for (const field of headers) if (isNamed(field, lower)) return field[1]
  return undefined
}

export const allValues = (headers: Headers, lower: string): ReadonlyArray<string> =>
  headers.filter((field) => isNamed(field, lower)).map((field) => field[1])

/** RFC 9110 §5.3: repeated fields mean the same as one with commas between the values. */
export const joinedValue = (headers: Headers, lower: string): string | undefined => {
  let joined: string | undefined
  for (const field of headers) {
    if (isNamed(field, lower)) joined = joined === undefined ? field[1] : `${joined}, ${field[1]}`
  }
  return joined
}

export const hasToken = (headers: Headers, lower: string, token: string): boolean => {
  const value = joinedValue(headers, lower)?.toLowerCase()
  return value !== undefined && value.includes(token) && tokenList(value).includes(token)
}

/** The old headers without those that the new ones name, and then the new ones. */
export const replaceFields = (old: Headers, fields: Headers): Headers => {
  if (old.length === 0) return fields
  const replaced = new Set(fields.map(([name]) => name.toLowerCase()))
  return [...old.filter(([name]) => !replaced.has(name.toLowerCase())), ...fields]
}

export const withoutFields = (headers: Headers, ...lower: ReadonlyArray<string>): Headers =>
  headers.filter((field) => !lower.some((name) => isNamed(field, name)))

/** Why a field cannot be sent, if it cannot. The value may be secret and is never quoted. */
export const fieldProblem = ([name, value]: readonly [string, unknown]): string | undefined => {
  if (!isToken(name)) {
    return `the header name ${excerpt(name.replace(/([:\r\n]).+/s, '$1…'))} is not a valid one`
  }
  if (typeof value !== 'string') return `the header ${name} is ${kindOf(value)}, not text`
  const code = badFieldCharacter(value)?.charCodeAt(0).toString(16).toUpperCase()
  return code && `the header ${name} holds U+${code.padStart(4, '0')}, which a header cannot carry`
}

export const headersProblem = (headers: Headers): string | undefined => {
  for (const field of headers) {
    const problem = fieldProblem(field)
    if (problem !== undefined) return problem
  }
  return undefined
}

/** For formatters that cannot fail: makes fields harmless instead of refusing them. */
export const defuse = (headers: ReadonlyArray<readonly [string, unknown]>): Headers =>
  headers.map(([name, value]) => [
    name.replace(/[^!#$%&'*+\-.^_`|~0-9A-Za-z]+/g, escapeText),
    typeof value === 'string' ? value.replace(/[\0\r\n]/g, ' ') : kindOf(value),
  ])

/** The lines of fields that are known to be valid. */
export const fieldLines = (headers: Headers, eol: LineEnding = '\r\n'): string => {
  let lines = ''
  for (const field of headers) lines += `${field[0]}: ${field[1]}${eol}`
  return lines
}

/** The lines of any fields, as a byte string. */
export const safeFieldLines = (headers: Headers, eol?: LineEnding): string =>
  fieldLines(
    defuse(headers).map(([name, value]) => [name, ensureByteString(value)]),
    eol,
  )

export const urlField = /^(?:location|content-location|referer|link|refresh)$/i
const harmlessField = /^(?:(?:www|proxy)-authenticate|:authority|access-control-.*)$/i

export const isSecretField = (name: string, secrets?: Secrets): boolean =>
  (isSecretName(name) && !harmlessField.test(name)) ||
  !!secrets?.headers.includes(name.toLowerCase())

/** The fields as a log may show them. */
export const maskFields = (headers: Headers, secrets?: Secrets): Headers =>
  headers.map(([name, value]) => {
    if (isSecretField(name, secrets)) return [name, mask]
    return [name, (urlField.test(name) ? maskUrl : maskTexts)(value, secrets)]
  })

const strayControl = /[\0\r]/

// RFC 9110 §5.5: a recipient that keeps the message replaces NUL and CR with a space.
const cleanValue = (line: string, start: number): string => {
  const value = trim(line, start)
  return strayControl.test(value) ? trim(value.replace(/[\0\r]/g, ' ')) : value
}

const framing = /content-length|transfer-encoding/i

const isFraming = (field: Field): boolean =>
  isNamed(field, 'content-length') || isNamed(field, 'transfer-encoding')

/** Gathers fields from lines, as RFC 9112 §5 has them and as servers really write them. */
export class FieldReader {
  readonly fields: Field[] = shortLivedList()
  /** Lines that are not fields. */
  readonly junk: string[] = []
  /** Whether a line about framing was out of form, so that another reader might differ. */
  doubtful = false
  private foldable = false

  /** Takes a line that is not empty, and tells whether it was a field or the rest of one. */
  read(line: string): boolean {
    const colon = line.indexOf(':')
    const name = colon < 0 ? '' : line.slice(0, colon)
    if (isToken(name)) return this.add(name, line, colon)

    const previous = this.foldable && isBlank(line.charCodeAt(0)) ? this.fields.pop() : undefined
    this.doubtful ||= framing.test(line) || (previous !== undefined && isFraming(previous))
    if (previous) {
      const more = cleanValue(line, 0)
      this.fields.push([previous[0], previous[1] + (previous[1] && more && ' ') + more])
      return true
    }
    if (!isBlank(line.charCodeAt(0)) && isToken(trim(name)))
      return this.add(trim(name), line, colon)
    this.junk.push(line)
    this.foldable = false
    return false
  }

  private add(name: string, line: string, colon: number): true {
    this.fields.push(shortLivedList(name, cleanValue(line, colon + 1)))
    this.foldable = true
    return true
  }
}
