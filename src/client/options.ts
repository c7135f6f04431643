import type { Platform } from '../core/platform'
import type { Transport } from '../core/transport'
import type { Overrides } from '../message/request/settings'
import { isList } from '../shared/describe'
import {
  callback,
  duration,
  optionsProblem,
  positiveCount,
  type Rule,
} from '../shared/option-rules'
import {
  type Cache,
  type ClientFeature,
  featureOf,
  type RateLimit,
  type RobotsPolicy,
} from './client-feature'
import type { Middleware } from './middleware'
import { type Recorder, recordingOf } from './recorder'

/** How a client's connections are kept. */
export interface PoolOptions {
  /** The most connections to one origin. More requests than that wait their turn. 256 unless set. */
  readonly maxConnections: number
  /** How long an unused connection is kept, in ms. 4 s unless set. */
  readonly keepAlive: number
}

/** Finds the addresses of a name, as the option `lookup` of `node:net` does. */
export type Lookup = (
  hostname: string,
  options: { readonly all: true; readonly hints: number },
  callback: (
    error: Error | null,
    found?: string | ReadonlyArray<{ readonly address: string; readonly family: number }>,
    family?: number,
  ) => void,
) => void

/** What sets a client apart from the default one. */
export interface ClientOptions extends Overrides<PoolOptions> {
  /** Around each whole run. The first is the outermost. */
  readonly middleware?: ReadonlyArray<Middleware> | undefined
  /** From `Robots.obey`. */
  readonly robots?: RobotsPolicy | undefined
  /** From `Cache.memory`, `Cache.directory` or `Cache.from`. It cannot see credentials that `eachHop` adds. */
  readonly cache?: Cache | undefined
  /** From `RateLimit.perHost`. */
  readonly rateLimit?: RateLimit | undefined
  /** Around each hop and retry, with its whole URL and final headers, inside the total timeout. */
  readonly eachHop?: ReadonlyArray<Middleware> | undefined
  /** Records each hop, from `Har.recorder`. */
  readonly recorder?: Recorder | undefined
  /** Answers each hop in place of the network. */
  readonly transport?: Transport | undefined
  /** Takes the place of `dns.lookup`. */
  readonly lookup?: Lookup | undefined
  /** Makes each exchange in place of sockets. In the web build it is the global one unless set. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<globalThis.Response>) | undefined
}

const functions: Rule = {
  expected: 'a list of functions',
  accepts: (list) => isList(list) && list.every(callback.accepts),
}

const description = (tag: string, maker: string): Rule => ({
  expected: `what ${maker} gives`,
  accepts: (value) => featureOf(value, tag) !== undefined,
})

const rules: Readonly<Record<keyof ClientOptions, Rule>> = {
  maxConnections: positiveCount,
  keepAlive: duration,
  middleware: functions,
  robots: description('RobotsPolicy', 'Robots.obey'),
  cache: description('Cache', 'Cache.memory, Cache.directory or Cache.from'),
  rateLimit: description('RateLimit', 'RateLimit.perHost'),
  eachHop: functions,
  recorder: {
    expected: 'what Har.recorder()() gives',
    accepts: (value) => recordingOf(value) !== undefined,
  },
  transport: callback,
  lookup: callback,
  fetch: callback,
}

/** The features that the options describe, from the wire outwards. */
export const featuresOf = ({
  robots,
  cache,
  rateLimit,
}: ClientOptions): ReadonlyArray<ClientFeature> => {
  const guard = featureOf(robots, 'RobotsPolicy')
  const all = [
    featureOf(rateLimit ?? guard?.rateLimit, 'RateLimit'),
    featureOf(cache, 'Cache'),
    guard,
  ]
  return all.filter((feature) => feature !== undefined)
}

/** Why a client with these options cannot send, if it cannot. */
export const clientProblem = (options: ClientOptions, platform: Platform): string | undefined =>
  options.fetch && options.transport
    ? 'Client.make takes a fetch or a transport, not both'
    : (optionsProblem('Client.make', rules, options) ??
      featuresOf(options)
        .map(({ problem }) => problem(platform))
        .find((problem) => problem !== undefined))
