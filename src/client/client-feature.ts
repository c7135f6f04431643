// A feature that an option of a client describes. The description carries its code, so that a bundle
// has only the features that its program names.

import type { Platform } from '../core/platform'
import type { Wire } from '../core/wire'
import { isObject } from '../shared/describe'

/** For the option `cache`. Each client that is made from it has its own state. */
export interface Cache {
  readonly _tag: 'Cache'
}

/** For the option `rateLimit`. Each client that is made from it counts by itself. */
export interface RateLimit {
  readonly _tag: 'RateLimit'
}

/** For the option `robots`. Each client that is made from it fetches the files by itself. */
export interface RobotsPolicy {
  readonly _tag: 'RobotsPolicy'
}

export interface ClientFeature {
  /** Why it cannot be had, if it cannot. */
  readonly problem: (platform: Platform) => string | undefined
  /** Makes its state for one client. */
  readonly start: (wire: Wire, platform: Platform) => { readonly send: Wire; close?(): void }
  /** The rate limit that it needs if the client has none. */
  readonly rateLimit?: RateLimit
}

const featureKey = Symbol('feature')

export const describing = <T extends string>(
  tag: T,
  feature: ClientFeature,
): { readonly _tag: T } => {
  const description = { _tag: tag, [featureKey]: feature }
  return description
}

export const featureOf = (description: unknown, tag: string): ClientFeature | undefined =>
  isObject(description) && description._tag === tag
    ? (description[featureKey] as ClientFeature | undefined)
    : undefined
