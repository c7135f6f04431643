// How old an answer is, and how old it may get: RFC 9111 §4.2. Times are in ms.

import { firstValue, type Headers } from '../../../message/headers/fields'
import { ageHeader, dateOf } from '../../../message/headers/time-fields'
import { type Directives, directivesOf, durationOf } from './cache-control'

/** An answer, with when its request left and its head came, in epoch ms. */
export interface Dated {
  readonly status: number
  readonly headers: Headers
  readonly requested: number
  readonly received: number
}

/** What the headers say about reuse. It is worked out once for each entry. */
export interface Freshness {
  readonly directives: Directives
  readonly lifetime: number
  /** The age at which the answer came. */
  readonly initialAge: number
}

/** RFC 9110 §15.1: the statuses that may be stored without the server's word. */
const cacheableByDefault = new Set([200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501])

/** The statuses that RFC 5861 calls errors. */
export const errorStatuses: ReadonlyArray<number> = [500, 502, 503, 504]

/** Many servers mark every answer `private`. An error must not push out the good answer for that alone. */
export const allowsHeuristics = (status: number, directives: Directives): boolean =>
  cacheableByDefault.has(status) ||
  (!errorStatuses.includes(status) && (directives.has('public') || directives.has('private')))

const maxHeuristic = 24 * 60 * 60 * 1000

const lifetimeOf = ({ status, headers }: Dated, directives: Directives, date: number): number => {
  const maxAge = durationOf(directives, 'max-age')
  if (maxAge !== undefined) return maxAge
  // §5.3: an Expires that is not a date has passed.
  if (firstValue(headers, 'expires') !== undefined)
    return (dateOf(headers, 'expires') ?? date) - date
  if (!allowsHeuristics(status, directives)) return 0
  // §4.2.2: a tenth of the time for which it has not changed.
  return Math.min((date - (dateOf(headers, 'last-modified') ?? date)) / 10, maxHeuristic)
}

export const freshnessOf = (answer: Dated): Freshness => {
  const { headers, requested, received } = answer
  const directives = directivesOf(headers)
  const date = dateOf(headers, 'date') ?? received
  return {
    directives,
    lifetime: Math.max(lifetimeOf(answer, directives, date), 0),
    initialAge: Math.max(received - date, ageHeader(headers) + received - requested, 0),
  }
}

/** §4.2.3. A clock that was set back must not make an answer younger. */
export const ageAt = (now: number, received: number, { initialAge }: Freshness): number =>
  initialAge + Math.abs(now - received)
