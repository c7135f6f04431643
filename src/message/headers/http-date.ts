// RFC 9110 §5.6.7.

import { parseCookieDate } from '../../cookie/date'
import { type Headers, joinedValue } from './fields'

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
