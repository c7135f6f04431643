// The headers that tell a date or a span of time.

import { parseCookieDate } from '../../cookie/date'
import { cut, trim } from '../../shared/grammar'
import { firstValue, type Headers, joinedValue } from './fields'

/** RFC 9110 §5.6.7. */
const forms = [
  /^[a-z]{3}, \d\d [a-z]{3} \d{4} \d\d:\d\d:\d\d GMT$/i,
  /^[a-z]{6,9}, \d\d-[a-z]{3}-\d\d \d\d:\d\d:\d\d GMT$/i,
  /^[a-z]{3} [a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/i,
]

/**
 * A header's date in epoch ms. Unlike a cookie's, it must have one of the three exact forms: a date
 * that is guessed at could keep an outdated answer alive.
 */
export const dateOf = (headers: Headers, lower: string): number | undefined => {
  const value = joinedValue(headers, lower) ?? ''
  return forms.some((form) => form.test(value)) ? parseCookieDate(value) : undefined
}

/** RFC 9111 §1.2.2. */
const maxSeconds = 2 ** 31

/** A whole number of seconds, in ms. */
export const deltaSeconds = (text: string): number | undefined =>
  /^\d+$/.test(text) ? Math.min(Number(text), maxSeconds) * 1000 : undefined

/** RFC 9111 §5.1: the first value counts, and one that is not valid is ignored. */
export const ageHeader = (headers: Headers): number =>
  deltaSeconds(trim(cut(firstValue(headers, 'age') ?? '', ',')[0])) ?? 0

/** RFC 9110 §10.2.3. A date is measured against the server's own clock, if it tells the time. */
export const retryAfter = (headers: Headers, now: number): number | undefined => {
  const value = firstValue(headers, 'retry-after') ?? ''
  if (/^\d+(?:\.\d+)?$/.test(value)) return Number(value) * 1000
  const date = parseCookieDate(value)
  if (date === undefined) return undefined
  return Math.max(date - (parseCookieDate(firstValue(headers, 'date') ?? '') ?? now), 0)
}
