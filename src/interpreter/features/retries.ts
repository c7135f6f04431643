import { constVoid } from 'fp-ts/function'
import type { HttpError } from '../../message/errors/error-types'
import { callbackError, toHttpError } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import type { RetryOptions } from '../../message/request/with-settings'
import { type Attempt, retryDelay } from '../../policy/retry'
import { noBytes } from '../../shared/bytes'
import { isObject } from '../../shared/describe'
import { responseOf } from '../body/receive'
import type { Extras } from '../extras'
import type { Run } from '../run'
import { Incoming } from '../wire'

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

const delayAfter = (
  outcome: Incoming | HttpError,
  retries: number,
  run: Run,
): number | undefined => {
  const { method, settings } = run.hop.request
  if (run.failure || retries >= settings.retry.limit) return undefined
  // `RetryPolicy` cannot name `when`, whose argument holds a request and so a `RetryPolicy`.
  const { when }: RetryOptions = settings.retry
  const attempt: Attempt = {
    method,
    retries,
    sent: run.sends > run.sendsBeforeHop,
    outcome,
    wanted: when && (() => ask(when, outcome, run)),
    timeLeft: run.started + settings.timeouts.total - run.platform.clock.now(),
  }
  return retryDelay(settings.retry, attempt, Date.now(), Math.random())
}

/**
 * Tries until `accept` has taken an answer, so a body that breaks off there is fetched again. A
 * retry starts at the hop that failed: a POST that was redirected is not repeated.
 */
export const retry: Extras['retry'] = async (next, accept, run) => {
  for (let retries = 0; ; retries++) {
    let delay: number | undefined
    try {
      const incoming = await next(run.hop, run)
      delay = delayAfter(incoming, retries, run)
      if (delay === undefined) return await accept(incoming, run)
      incoming.body.discard()
    } catch (error) {
      delay = delayAfter(toHttpError(error), retries, run)
      if (delay === undefined) throw error
    }
    await run.sleep(delay)
  }
}
