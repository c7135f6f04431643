// The options of a client, and the features that they ask for.

import { type Client, makeClient } from '../client/client'
import { featuresIn, optionRule } from '../client/feature-option'
import type { Middleware } from '../client/middleware'
import { type BaseOptions, baseProblem, baseRules } from '../client/options'
import type { Features } from '../core/chain'
import type { Cache } from '../features/cache/options'
import { eachHop } from '../features/each-hop/each-hop'
import type { Recorder } from '../features/har/options'
import type { RateLimit } from '../features/rate-limit/options'
import type { RobotsPolicy } from '../features/robots/options'
import { fetchNetwork, fetchNetworkProblem } from '../platform/web/network'
import { callback, listOf, type OptionRules, optionsProblem } from '../shared/option-rules'
import { runtime } from './runtime'

/** What sets a client apart from the default one. */
export interface ClientOptions extends BaseOptions {
  /** From `Robots.obey`. */
  readonly robots?: RobotsPolicy | undefined
  /** From `Cache.memory`, `Cache.directory` or `Cache.from`. */
  readonly cache?: Cache | undefined
  /** From `RateLimit.perHost`. */
  readonly rateLimit?: RateLimit | undefined
  /** Around each hop and retry, with its whole URL and final headers, inside the total timeout. */
  readonly eachHop?: ReadonlyArray<Middleware> | undefined
  /** Records each hop, from `Har.recorder`. */
  readonly recorder?: Recorder | undefined
}

/** The options of a client that make sense without a network. */
export type StubOptions = Pick<
  ClientOptions,
  'defaults' | 'middleware' | 'robots' | 'cache' | 'rateLimit' | 'eachHop' | 'recorder'
>

const rules: OptionRules<ClientOptions> = {
  ...baseRules,
  robots: optionRule('robots', 'Robots.obey'),
  cache: optionRule('cache', 'Cache.memory, Cache.directory or Cache.from'),
  rateLimit: optionRule('rateLimit', 'RateLimit.perHost'),
  eachHop: listOf('functions', callback),
  recorder: optionRule('recorder', 'Har.recorder()()'),
}

/** A later one replaces an earlier one of its name, as `rateLimit` does the one that `robots` brings. */
const featuresOf = (options: ClientOptions): Features => ({
  ...runtime.features,
  ...featuresIn(options.robots),
  ...featuresIn(options.cache),
  ...featuresIn(options.rateLimit),
  ...featuresIn(options.recorder),
  ...(options.eachHop?.length && { eachHop: eachHop(options.eachHop, runtime) }),
})

const usesFetch = ({ fetch, transport }: ClientOptions): boolean =>
  !transport && (!!fetch || runtime.connect === fetchNetwork)

export const clientFor = (given: ClientOptions): Client => {
  const options = { ...given }
  const features = featuresOf(options)
  const problem =
    optionsProblem('Client.make', rules, options) ??
    baseProblem(options) ??
    (usesFetch(options) ? fetchNetworkProblem(options) : undefined) ??
    Object.values(features)
      .map((feature) => feature.problem?.(runtime.platform))
      .find((found) => found !== undefined)
  return problem === undefined
    ? makeClient({ ...runtime, features }, options)
    : makeClient(runtime, {}, problem)
}
