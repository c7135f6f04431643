// What several processes share a rate limit through, and how one of them takes a turn from it.

import { type Clock, Deadline } from '../../core/clock'
import type { HttpError } from '../../message/errors/error-types'
import { storeFailedCode } from '../../message/errors/failures'
import { make } from '../../message/errors/http-error'
import { excerpt, reasonOf } from '../../shared/describe'
import type { Key } from '../../shared/key'
import { finiteDuration } from './rules'

/** Where all workers keep the time of each host's next turn. Each function must be one atomic step. */
export interface RateLimitStore {
  /** Takes the host's next turn, and puts the one after it `interval` ms later. Gives the ms until the turn. */
  reserve(host: string, interval: number): Promise<number>
  /** Gives the host no new turn in the next `ms`. It never brings a turn forward. */
  pause(host: string, ms: number): Promise<unknown>
}

/** A mark on a store that was made with bad arguments. A client that is given it refuses each request. */
export const storeProblemKey: Key<string> = Symbol('problem of a store')

/** A store that takes longer than this many ms has failed. */
const storeTimeout = 2000

const storeFailure = (cause: unknown): HttpError =>
  make('CallbackError', `the store of the rate limit failed: ${reasonOf(cause)}`, {
    code: storeFailedCode,
    cause,
  })

/** Takes a turn, and gives the ms until then. It rejects with an `HttpError`, at the latest after the timeout. */
export const reserve = async (
  store: RateLimitStore,
  host: string,
  interval: number,
  clock: Clock,
): Promise<number> => {
  let deadline: Deadline | undefined
  try {
    const wait = await new Promise<number>((resolve, reject) => {
      const giveUp = (): void => reject(new Error(`no answer within ${storeTimeout} ms`))
      deadline = new Deadline(clock, giveUp, { holdsProcess: true })
      deadline.set(storeTimeout)
      Promise.resolve(store.reserve(host, interval)).then(resolve, reject)
    })
    if (finiteDuration.accepts(wait)) return wait
    throw new TypeError(`reserve gave ${excerpt(wait)}, not ${finiteDuration.expected}`)
  } catch (error) {
    throw storeFailure(error)
  } finally {
    deadline?.stop()
  }
}

/** The hop has been answered, and its caller must get that answer. So a failure here fails nothing. */
export const sharePause = async (
  store: RateLimitStore,
  host: string,
  ms: number,
): Promise<void> => {
  try {
    await store.pause(host, ms)
  } catch {
    // This process keeps the pause all the same, and the host will tell the others itself.
  }
}
