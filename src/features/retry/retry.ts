import { constVoid } from 'fp-ts/function'
import { readOnce } from '../../core/body/read-once'
import { responseOf } from '../../core/body/receive'
import type { Extras } from '../../core/registry'
import { type Run, timeLeftOf } from '../../core/run'
import type { Incoming } from '../../core/wire'
import type { HttpError } from '../../message/errors/error-types'
import { callbackError, toHttpError } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import type { RetryOptions } from '../../message/request/with-settings'
import { type Attempt, retryDelay } from '../../rules/retry'
import { noBytes } from '../../shared/bytes'
import { isObject } from '../../shared/describe'

type When = NonNullable<RetryOptions['when']>

const ask = (when: When, outcome: Incoming | HttpError, run: Run): boolean => {
  const given = is(outcome) ? run.blame(outcome) : responseOf(outcome, run, noBytes)
  try {
    const verdict: unknown = when(given)
    if (!isObject(verdict)) return Boolean(verdict)
    // A promise would always count as a yes.
    Promise.resolve(verdict).catch(constVoid)
    throw new TypeError('it gave an object, not true or false')
  } catch (error) {
    const failure = callbackError('the function when of withRetry', error)
    // This ends the exchange too, and keeps the failure from being retried.
    run.cancel(failure)
    throw failure
  }
}

const delayAfter = (outcome: Incoming | HttpError, run: Run): number | undefined => {
  const { retries } = run
  const { method, body, settings } = run.hop.request
  if (run.failure || retries >= settings.retry.limit) return undefined
  if (settings.cacheMode === 'only-if-cached' || readOnce.has(body)) return undefined
  // `RetryPolicy` cannot name `when`, whose argument holds a request and so a `RetryPolicy`.
  const { when }: RetryOptions = settings.retry
  const attempt: Attempt = {
    method,
    retries,
    sent: run.sends > run.sendsBeforeHop,
    outcome,
    wanted: when && (() => ask(when, outcome, run)),
    timeLeft: timeLeftOf(run),
  }
  return retryDelay(settings.retry, attempt, Date.now(), Math.random())
}

const pause = (delay: number, run: Run): Promise<void> => {
  run.retries++
  run.retried = run.hop
  return run.sleep(delay)
}

/** Waits until the next try is due, or throws the error again if there is to be none. */
export const awaitRetry = (error: unknown, run: Run): Promise<void> => {
  const delay = delayAfter(toHttpError(error), run)
  if (delay === undefined) throw error
  return pause(delay, run)
}

/**
 * Tries until `accept` has taken an answer, so a body that breaks off there is fetched again. A
 * retry starts at the hop that failed: a POST that was redirected is not repeated.
 */
export const retry: Extras['retry'] = async (next, accept, run) => {
  for (;;) {
    let waiting: Promise<void>
    try {
      const incoming = await next(run.hop, run)
      const delay = delayAfter(incoming, run)
      if (delay === undefined) return await accept(incoming, run)
      incoming.body.discard()
      waiting = pause(delay, run)
    } catch (error) {
      waiting = awaitRetry(error, run)
    }
    await waiting
  }
}
