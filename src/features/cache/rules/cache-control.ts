// The Cache-Control header, RFC 9111 §5.2.

import { type Headers, joinedValue } from '../../../message/headers/fields'
import { parametersOf } from '../../../shared/grammar'

/** Each directive by its name in lower case. One without an argument has the empty text. */
export type Directives = ReadonlyMap<string, string>

const noDirectives: Directives = new Map()

/** Of a directive that is repeated, the first counts (§4.2.1). */
export const directivesOf = (headers: Headers): Directives => {
  const value = joinedValue(headers, 'cache-control')
  return value === undefined ? noDirectives : parametersOf(value, ',')
}

/** §1.2.2. */
const maxSeconds = 2 ** 31

/** A whole number of seconds, in ms. */
export const deltaSeconds = (text: string): number | undefined =>
  /^\d+$/.test(text) ? Math.min(Number(text), maxSeconds) * 1000 : undefined

/** The argument of a directive, in ms. One that is not a number counts as 0. */
export const durationOf = (directives: Directives, name: string): number | undefined => {
  const argument = directives.get(name)
  return argument === undefined ? undefined : (deltaSeconds(argument) ?? 0)
}
