// When the next hop to a host may go. Times are in ms.

import type { Headers } from '../../message/headers/fields'
import { retryAfter } from '../../message/headers/time-fields'
import { duration, type Rule } from '../../shared/option-rules'

export const finiteDuration: Rule = {
  ...duration,
  accepts: (ms) => ms !== Infinity && duration.accepts(ms),
}

/** A turn from a store. `at` is `Infinity` until the store has answered. */
export interface Reservation {
  readonly interval: number
  readonly at: number
}

/**
 * Whether a turn will do for a hop that needs `interval` after it, and cannot go before `free`. One that
 * falls in a pause is lost, since the time after the pause belongs to other turns.
 */
export const isUsable = (turn: Reservation, interval: number, free: number): boolean =>
  turn.at === Infinity || (turn.at >= free && turn.interval >= interval)

/**
 * The time to count a hop at that was due earlier. A late hop does not let the next come sooner, unless
 * the interval is finer than a timer can be.
 */
export const countedAt = (due: number, now: number, interval: number): number =>
  interval < 1 ? Math.max(due, now - 1) : now

/** How long an answer asks its host to be left alone. `now` is in epoch ms. */
export const pauseAfter = (
  status: number,
  headers: Headers,
  now: number,
  maxPause: number,
): number =>
  status === 429 || status === 503 ? Math.min(retryAfter(headers, now) ?? 0, maxPause) : 0
