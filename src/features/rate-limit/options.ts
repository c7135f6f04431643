import { optionValue } from '../../client/feature-option'
import {
  duration,
  type OptionRules,
  optionsProblem,
  positiveCount,
  type Rule,
} from '../../shared/option-rules'
import { Pacer } from './pacer'

/** For the option `rateLimit`. Each client that is made from it counts by itself. */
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
}

const finiteDuration: Rule = {
  ...duration,
  accepts: (ms) => ms !== Infinity && duration.accepts(ms),
}

const rules: OptionRules<RateLimitOptions> = {
  requests: positiveCount,
  per: finiteDuration,
  maxPause: duration,
}

/**
 * Spaces the hops to each host evenly, so that at most `requests` start in `per` ms. There are no bursts.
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
      problem: () => optionsProblem('RateLimit.perHost', rules, options, ['requests', 'per']),
      start: (next, { clock }) =>
        new Pacer(next, options.per / options.requests, options.maxPause ?? 60_000, clock),
    },
  })
