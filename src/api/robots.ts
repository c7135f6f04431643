import { describing, type RateLimit, type RobotsPolicy } from '../client/client-feature'
import { perHost } from '../features/rate-limit/options'
import { RobotsGuard } from '../features/robots/robots'
import { productToken } from '../features/robots/rules/parse'
import { duration, neededOptionsProblem, type OptionRules } from '../shared/option-rules'

export { allows } from '../features/robots/rules/access'
export { parse } from '../features/robots/rules/parse'

/** Who the crawler is. */
export interface RobotsOptions {
  /** The name that robots.txt knows it by, such as `FooBot`. It is the first word, or the one after `compatible;`. */
  readonly agent: string
  /** The longest Crawl-delay that is kept to, in ms. 30 s unless set. */
  readonly maxCrawlDelay?: number | undefined
}

const rules: OptionRules<RobotsOptions> = {
  agent: {
    expected: "a crawler's name, such as FooBot",
    accepts: (agent) => typeof agent === 'string' && productToken(agent) !== '',
  },
  maxCrawlDelay: duration,
}

/** Crawl-delay is kept by the rate limit, behind the cache, so that a hit does not wait. */
const crawlDelayOnly = (): RateLimit => perHost({ requests: 1, per: 0, maxPause: 0 })

/**
 * Makes a client obey robots.txt. A hop that it forbids is an `InvalidRequest` with the code `ROBOTS_DISALLOWED`.
 *
 * @example
 * ```ts
 * const robots = Robots.obey({ agent: 'FooBot' })
 * const stub = Stub.client(() => Response.make(200, {}, 'User-agent: *\nDisallow: /'), { robots })
 * const result = await stub.send(GET('https://example.test/'))()
 * assert.equal(result._tag === 'Left' && result.left.code, 'ROBOTS_DISALLOWED')
 * ```
 */
export const obey = (options: RobotsOptions): RobotsPolicy =>
  describing('RobotsPolicy', {
    problem: () => neededOptionsProblem('Robots.obey', rules, options, ['agent']),
    start: (wire, platform) =>
      new RobotsGuard(wire, options.agent, options.maxCrawlDelay ?? 30_000, platform),
    rateLimit: crawlDelayOnly(),
  })
