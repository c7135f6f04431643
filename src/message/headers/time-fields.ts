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
 * A header's date in epoch ms. For a cache it must have one of the three exact forms, in GMT
 * (RFC 9111 §4.2): a date that is guessed at could keep an outdated answer alive.
 */
export const dateOf = (headers: Headers, lower: string): number | undefined => {
  const value = joinedValue(headers, lower) ?? ''
  return forms.some((form) => form.test(value)) ? parseCookieDate(value) : undefined
}

/** The zones that have a name in RFC 5322 §4.3, in hours east of Greenwich. Other names are ambiguous. */
const zones = new Map(
  Object.entries({
    gmt: 0,
    utc: 0,
    ut: 0,
    z: 0,
    edt: -4,
    est: -5,
    cdt: -5,
    cst: -6,
    mdt: -6,
    mst: -7,
    pdt: -7,
    pst: -8,
  }),
)

const offsetForm = /(?<=:\d\d|\s|GMT|UTC?)([+-])(\d\d?)(?::?([0-5]\d))?(?![\d:])/i

const dateWord =
  /^(?:mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|(?:st|nd|rd|th)$)/

/**
 * A header's date in epoch ms, in any form that leaves no doubt, as RFC 9110 §5.6.7 encourages. So its
 * zone counts, and one with a zone that is not known is no date.
 */
export const lenientDateOf = (headers: Headers, lower: string): number | undefined => {
  // A comment may follow, and old servers add a parameter such as `; length=7`.
  const [value = ''] = (firstValue(headers, lower) ?? '').split(/[(;]/, 1)
  const [offset = '', sign, hours, minutes = 0] = offsetForm.exec(value) ?? []
  const rest = value.replace(offset, ' ').toLowerCase()
  // What is left of an offset that is not valid counts as a name that is not known.
  const named = (rest.match(/[a-z]+|\+|(?: |:\d\d)-\d/g) ?? [])
    .filter((word) => !dateWord.test(word))
    .map((word) => zones.get(word))
  const date = parseCookieDate(rest)
  if (date === undefined || named.includes(undefined) || Number(hours) > 23) return undefined
  const east = sign
    ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes))
    : (named[0] ?? 0) * 60
  return date - east * 60_000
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
  const date = lenientDateOf(headers, 'retry-after')
  if (date === undefined) return undefined
  return Math.max(date - (lenientDateOf(headers, 'date') ?? now), 0)
}
