import type { Transport } from '../core/transport'
import type { Combinator } from '../message/request/request'
import type { Overrides } from '../message/request/settings'
import { type Key, markOf } from '../shared/key'
import {
  callback,
  count,
  duration,
  listOf,
  type OptionRules,
  positiveCount,
} from '../shared/option-rules'
import type { Middleware } from './middleware'

/** How a client's connections are kept. */
export interface PoolOptions {
  /** The most connections to one origin. More requests than that wait their turn. 256 unless set. */
  readonly maxConnections: number
  /** How long an unused connection is kept, in ms. 4 s unless set. */
  readonly keepAlive: number
  /**
   * The most unused connections to all origins together. The longest unused are closed first. Unless
   * set it is 256, or `maxConnections` if that is more.
   */
  readonly maxIdleConnections: number
  /** An older connection finishes its work and takes no more. In ms, and 5 minutes unless set. */
  readonly maxConnectionAge: number
}

/** For the option `dns`. Each client that is made from it keeps its own answers. */
export interface Dns {
  readonly _tag: 'Dns'
}

/** Whom `Dns.cached` asks, and how long it trusts them. */
export interface DnsOptions {
  /** As `'10.0.0.2'`, `'10.0.0.2:5353'` or `'[::1]:5353'`. The system's unless set. */
  readonly servers?: ReadonlyArray<string> | undefined
  /** The longest that an answer is kept, in ms. 5 minutes unless set. */
  readonly maxTtl?: number | undefined
}

/** Marks what `Dns.cached` gives, with what is wrong with its options. */
export const dnsKey: Key<{ readonly problem: string | undefined }> = Symbol('dns')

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
  /** From `Dns.cached`, in place of `lookup`. */
  readonly dns?: Dns | undefined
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
  maxIdleConnections: count,
  maxConnectionAge: duration,
  defaults: callback,
  middleware: listOf('functions', callback),
  transport: callback,
  lookup: callback,
  dns: { expected: 'what Dns.cached gives', accepts: (value) => !!markOf(value, dnsKey) },
  fetch: callback,
}

/** What is wrong with options that each keep their rule. */
export const baseProblem = ({ fetch, transport, dns, lookup }: BaseOptions): string | undefined => {
  const pair =
    (fetch && transport && 'a fetch or a transport') ?? (dns && lookup && 'dns or lookup')
  return pair ? `Client.make takes ${pair}, not both` : markOf(dns, dnsKey)?.problem
}
