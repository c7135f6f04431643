import { featuresIn, optionValue } from '../client/feature-option'
import { perHost } from '../features/rate-limit/options'
import { robots, type RobotsOptions, type RobotsPolicy } from '../features/robots/options'

export { allows } from '../features/robots/rules/access'
export { parse } from '../features/robots/rules/parse'

/**
 * Makes a client obey robots.txt. A hop that it forbids is an `InvalidRequest` with the code
 * `ROBOTS_DISALLOWED`.
 *
 * `agent` chooses the rules, and does not set the User-Agent header. RFC 9309 allows no digits in a
 * name, but for one such as `MJ12bot`, a group with that whole name is obeyed too.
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
  optionValue({ _tag: 'RobotsPolicy' }, 'robots', {
    robots: robots(options),
    // A rate limit keeps to Crawl-delay. One of the client's own takes the place of this.
    ...featuresIn(perHost({ requests: 1, per: 0, maxPause: 0 })),
  })
