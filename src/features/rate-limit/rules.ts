// When the next hop to a host may go. Times are in ms.

import type { Headers } from '../../message/headers/fields'
import { retryAfter } from '../../message/headers/time-fields'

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
