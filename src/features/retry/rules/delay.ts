// Whether to try again, and after how long.

import type { HttpError } from '../../../message/errors/error-types'
import type { Headers } from '../../../message/headers/fields'
import { retryAfter } from '../../../message/headers/time-fields'
import type { RetryPolicy } from '../../../message/request/settings'
import { isIdempotent, isTransient } from '../../../rules/resend'

/** A try that has ended. */
export interface Attempt {
  readonly method: string
  /** How many retries came before it. */
  readonly retries: number
  /** Whether the server may have seen it. */
  readonly sent: boolean
  readonly outcome: HttpError | { readonly status: number; readonly headers: Headers }
  /** Asks the caller's `when`, if there is one. */
  readonly wanted?: (() => boolean) | undefined
  /** How much is left of the total timeout, in ms. */
  readonly timeLeft?: number
}

/** The wait before the next try in ms, if there is to be one. `random` is from 0 to 1. */
export const retryDelay = (
  policy: RetryPolicy,
  { method, retries, sent, outcome, wanted, timeLeft = Infinity }: Attempt,
  now: number,
  random: number,
): number | undefined => {
  const { limit, statuses, baseDelay, maxDelay, maxRetryAfter, nonIdempotent } = policy
  if (retries >= limit || (sent && !nonIdempotent && !isIdempotent(method))) return undefined
  const failed = '_tag' in outcome
  const invited = failed ? isTransient(outcome, statuses) : statuses.includes(outcome.status)
  if (!(wanted?.() ?? invited)) return undefined

  const asked = failed ? undefined : retryAfter(outcome.headers, now)
  if (asked === undefined)
    return Math.min(baseDelay * 2 ** Math.min(retries, 60), maxDelay) * (0.5 + random / 2)
  if (maxRetryAfter === undefined) return Math.min(asked, maxDelay)
  return asked <= maxRetryAfter && asked < timeLeft ? asked : undefined
}
