import { optionValue } from '../../client/feature-option'
import { isObject } from '../../shared/describe'
import { markOf } from '../../shared/key'
import {
  callback,
  duration,
  type OptionRules,
  optionsProblem,
  positiveCount,
  type Rule,
} from '../../shared/option-rules'
import { pacer } from './pacer'
import { finiteDuration } from './rules'
import { type RateLimitStore, storeProblemKey } from './store'

/** For the option `rateLimit`. Without a `store`, each client that is made from it counts by itself. */
export interface RateLimit {
  readonly _tag: 'RateLimit'
}

/** How fast one host may be asked. */
export interface RateLimitOptions {
  readonly requests: number
  /** In ms. */
  readonly per: number
  /** The longest pause after a 429 or 503 with Retry-After, in ms. 60 s unless set. */
  readonly maxPause?: number | undefined
  /** Makes it one limit for all who use this store, such as one from `RateLimit.redisStore`. */
  readonly store?: RateLimitStore | undefined
}

const storeRule: Rule = {
  expected: 'an object with the functions reserve and pause',
  accepts: (store) => isObject(store) && [store.reserve, store.pause].every(callback.accepts),
  secret: true,
}

const rules: OptionRules<RateLimitOptions> = {
  requests: positiveCount,
  per: finiteDuration,
  maxPause: duration,
  store: storeRule,
}

/**
 * Spaces the hops to each host evenly, so that at most `requests` start in `per` ms. There are no
 * bursts.
 *
 * - An abort or the total timeout ends a wait. `timings.queue` shows how long it was.
 * - With a cache, a hop joins the queue when its look-up has ended.
 * - While a hop waits for a connection, the next one to that host waits too, for up to 5 s. That is not
 *   so over `fetch`, which does not tell when it has connected.
 * - The limit belongs to one client, unless it has a `store`. A client remembers the last 10,000 hosts.
 *
 * @example
 * ```ts
 * const stub = Stub.client(() => Response.make(204), { rateLimit: RateLimit.perHost({ requests: 2, per: 1000 }) })
 * assert.equal((await stub.send(GET('https://example.test/'))())._tag, 'Right')
 * ```
 */
export const perHost = (options: RateLimitOptions): RateLimit =>
  optionValue({ _tag: 'RateLimit' }, 'rateLimit', {
    rateLimit: {
      problem: () =>
        optionsProblem('RateLimit.perHost', rules, options, ['requests', 'per']) ??
        markOf(options.store, storeProblemKey),
      start: (next, { clock }) => {
        const { requests, per, maxPause = 60_000, store } = options
        return { send: pacer(next, { interval: per / requests, maxPause, store }, clock) }
      },
    },
  })
