// The order of the steps that a hop goes through. No other file knows it.

import type { Hop } from '../message/request/hop'
import { cookies } from './cookies'
import type { Feature, Wire } from './feature'
import type { Outgoing } from './outgoing'
import { prepare } from './prepare'
import { redirects } from './redirects'
import type { Interpreter, Step } from './run'

/** From the caller to the wire. A client's `defaults`, and then its `middleware`, come before it all. */
const chain = [
  'retry', // Starts again at the hop that failed.
  'redirects', // From here on, a step sees each hop.
  'digest', // Its second try takes the cookies of the 401 along.
  'cookies',
  'cacheMode',
  'prepare', // From here on, a hop is an `Outgoing`, with all its headers and its body laid out.
  'robots', // A stored answer is not given for a URL that is forbidden now.
  'cache',
  'requeue', // A hop whose token has expired in a queue starts again from here.
  'rateLimit', // A hit in the cache does not wait.
  'renewal', // A token that has expired during a wait is replaced.
  'eachHop', // What it signs is sent at once.
  'tracing',
  'debug', // It shows the headers that tracing adds.
  'recorder',
] as const

/** The steps that every client has. */
const coreSteps = { redirects, cookies, prepare }

type Name = Exclude<(typeof chain)[number], keyof typeof coreSteps>

type After<List, N> = List extends readonly [infer First, ...infer Rest]
  ? First extends N
    ? Rest[number]
    : After<Rest, N>
  : never

/** Some features, each under its name in the chain. */
export type Features = {
  readonly [N in Name]?: Feature<N extends After<typeof chain, 'prepare'> ? Outgoing : Hop>
}

/** All that a chain is made of, but its wire. */
export interface ChainParts extends Pick<Interpreter, 'platform' | 'uploads'> {
  readonly features: Features
}

/**
 * Starts each feature around the next. `close` closes them, the outermost first. With `until`, the
 * chain ends before that name, and `wire` is the rest of it.
 */
export const startChain = (
  { platform, uploads, features }: ChainParts,
  wire: Wire,
  until?: Name,
): Interpreter & { readonly close: () => void } => {
  const all = { ...features, ...coreSteps }
  const started: Array<ReturnType<Feature['start']>> = []
  const send = chain.slice(0, until && chain.indexOf(until)).reduceRight((next, name) => {
    // The type `Features` has made sure that each step is given the kind of hop that it takes.
    const step = (all[name] as Feature | undefined)?.start(next, platform)
    if (step) started.unshift(step)
    return step?.send ?? next
  }, wire as Step)
  const close = (): void => started.forEach((step) => step.close?.())
  return { send, platform, uploads, hasEachHop: 'eachHop' in features, close }
}
