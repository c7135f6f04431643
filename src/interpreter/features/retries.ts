import { toHttpError } from '../../message/errors/failures'
import { type Attempt, retryDelay } from '../../policy/retry'
import type { Extras } from '../extras'
import type { Run } from '../run'

const delayAfter = (outcome: Attempt['outcome'], retries: number, run: Run): number | undefined => {
  const { method, settings } = run.hop.request
  if (run.failure || retries >= settings.retry.limit) return undefined
  const sent = run.sends > run.sendsBeforeHop
  return retryDelay(settings.retry, { method, retries, sent, outcome }, Date.now(), Math.random())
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
