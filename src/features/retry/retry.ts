import { constVoid, identity } from 'fp-ts/function'
import { responseOf } from '../../core/body/receive'
import { type Feature, resentHopKey } from '../../core/feature'
import { type Incoming, withDelivery } from '../../core/incoming'
import { renewalKey } from '../../core/renewal'
import { type Run, type Step, timeLeftOf } from '../../core/run'
import type { HttpError } from '../../message/errors/error-types'
import { callbackError, toHttpError } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import type { Hop } from '../../message/request/hop'
import { isReadOnce, requestMark } from '../../message/request/request'
import { noBytes } from '../../shared/bytes'
import { isObject } from '../../shared/describe'
import type { Key } from '../../shared/key'
import { type RetryOptions, wantsRetry } from './options'
import { startsAfresh } from './rules/afresh'
import { type Attempt, retryDelay } from './rules/delay'

/** How often a run has been tried again. */
const retriesKey: Key<number> = Symbol('retries')

type When = NonNullable<RetryOptions['when']>

const ask = (when: When, outcome: Incoming | HttpError, run: Run): boolean => {
  const given = is(outcome) ? run.withContext(outcome) : responseOf(outcome, run, noBytes)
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
  const retries = run.get(retriesKey) ?? 0
  const { method, body, settings } = run.hop.request
  if (run.failure || retries >= settings.retry.limit) return undefined
  if (settings.cacheMode === 'only-if-cached' || isReadOnce(body)) return undefined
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
  return retryDelay(settings.retry, attempt, run.platform.clock.epoch(), Math.random())
}

/** Moves the run to a hop whose earlier answer is of no use. */
export const resend = (next: Step, hop: Hop, run: Run): Promise<Incoming> => {
  run.set(resentHopKey, (run.hop = hop))
  return next(hop, run)
}

const pause = (delay: number, run: Run): Promise<void> => {
  run.set(retriesKey, (run.get(retriesKey) ?? 0) + 1)
  return run.sleep(delay)
}

/** The hop that failed is tried again. If its URL or its token has expired since, the run starts afresh. */
const tryAgain = async (next: Step, run: Run): Promise<Incoming> => {
  const { first, hop } = run
  const retry = {
    first,
    hop,
    redirected: run.redirects.length > 0,
    renewable: !!requestMark(hop.request, renewalKey),
  }
  const incoming = await resend(next, hop, run)
  if (!startsAfresh(retry, incoming.status)) return incoming
  incoming.body.discard()
  run.redirects = []
  return resend(next, first, run)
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
export const tryUntilAccepted = async <A>(
  next: Step,
  accept: (incoming: Incoming, run: Run) => A | Promise<A>,
  run: Run,
): Promise<A> => {
  for (;;) {
    let waiting: Promise<void>
    try {
      const incoming = await (run.get(retriesKey) ? tryAgain(next, run) : next(run.hop, run))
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

/** Makes a streamed answer one that a download can go on with when it breaks off. */
export type MakeResumable = (incoming: Incoming, next: Step, run: Run) => Incoming

/** A platform without files has no downloads, and so leaves `resumable` out. */
export const retry = (resumable: MakeResumable = identity): Feature => ({
  start: (next) => {
    const accept = async (incoming: Incoming, run: Run): Promise<Incoming> =>
      run.reader
        ? withDelivery(incoming, { response: await run.reader(incoming, run) })
        : resumable(incoming, next, run)
    return {
      send: (hop, run) => (wantsRetry(hop) ? tryUntilAccepted(next, accept, run) : next(hop, run)),
    }
  },
})
