import type { Transport } from '../core/transport'
import type { Combinator } from '../message/request/request'
import type { Overrides } from '../message/request/settings'
import { callback, duration, listOf, type OptionRules, positiveCount } from '../shared/option-rules'
import type { Middleware } from './middleware'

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

/** What decides how a client reaches the network. */
export interface NetworkOptions extends Overrides<PoolOptions> {
  /** Takes the place of `dns.lookup`. */
  readonly lookup?: Lookup | undefined
  /** Makes each exchange in place of sockets. In the web build it is the global one unless set. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<globalThis.Response>) | undefined
}

/** The options of a client that belong to no feature. */
export interface BaseOptions extends NetworkOptions {
  /**
   * Settings, headers and query parameters for each call that does not set them itself. It is applied
   * to each call, before the middleware, and must leave its method, path and body alone.
   */
  readonly defaults?: Combinator | undefined
  /** Around each whole run. The first is the outermost. */
  readonly middleware?: ReadonlyArray<Middleware> | undefined
  /** Answers each hop in place of the network. */
  readonly transport?: Transport | undefined
}

export const baseRules: OptionRules<BaseOptions> = {
  maxConnections: positiveCount,
  keepAlive: duration,
  defaults: callback,
  middleware: listOf('functions', callback),
  transport: callback,
  lookup: callback,
  fetch: callback,
}
