// The Cache-Control header, RFC 9111 §5.2.

import { type Headers, joinedValue } from '../../../message/headers/fields'
import { deltaSeconds } from '../../../message/headers/time-fields'
import { parametersOf } from '../../../shared/grammar'

/** Each directive by its name in lower case. One without an argument has the empty text. */
export type Directives = ReadonlyMap<string, string>

const noDirectives: Directives = new Map()

/** Of a directive that is repeated, the first counts (§4.2.1). */
export const directivesOf = (headers: Headers): Directives => {
  const value = joinedValue(headers, 'cache-control')
  return value === undefined ? noDirectives : parametersOf(value, ',')
}

/** The argument of a directive, in ms. One that is not a number counts as 0. */
export const durationOf = (directives: Directives, name: string): number | undefined => {
  const argument = directives.get(name)
  return argument === undefined ? undefined : (deltaSeconds(argument) ?? 0)
}
