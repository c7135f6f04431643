// The one way in which a feature plugs into a client.

import type { Hop } from '../message/request/hop'
import type { Key } from '../shared/key'
import { Incoming } from './incoming'
import { Outgoing } from './outgoing'
import { Platform } from './platform'
import { Run, Step } from './run'

export type { Incoming, Outgoing, Platform, Run, Step }

/**
 * `H` is what its step is given: a `Hop` before the step `prepare` of the chain, and an `Outgoing`
 * after it.
 */
export interface Feature<H extends Hop = Hop> {
  /** Why it cannot be had, if it cannot. The client then refuses each request, and starts nothing. */
  readonly problem?: (platform: Platform) => string | undefined
  /** Makes its step, and its state for one client. */
  readonly start: (next: Step<H>, platform: Platform) => { readonly send: Step<H>; close?(): void }
}

/**
 * A step after `prepare`. The last one makes the exchange: it counts itself in `run.sends`, and until
 * the body has ended it stops when the run is cancelled.
 */
export type Wire = Step<Outgoing>

// No feature imports another. A key that one step sets and another reads is therefore here.

/** The hop whose last answer was turned down, so that the same answer would be of no use. */
export const resentHopKey: Key<Hop> = Symbol('resent hop')
