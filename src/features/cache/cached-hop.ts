// A hop in a cache, and the answers that it can get without the server.

import { type IncomingBody, wholeBody } from '../../core/body/incoming-body'
import { within } from '../../core/clock'
import type { Outgoing, Wire } from '../../core/feature'
import { type Delivery, Incoming } from '../../core/incoming'
import { type Run, timeLeftOf } from '../../core/run'
import { noFields } from '../../message/headers/fields'
import { type CacheStatus, make } from '../../message/response/response'
import type { ByteRange } from '../../rules/range'
import { noBytes } from '../../shared/bytes'
import type { BodyKeeper } from './body-keeper'
import type { Catalog } from './catalog'
import type { InFlight } from './in-flight'
import type { Place } from './keys'
import type { Rewrites } from './rewrites'
import type { Entry, StoredAnswer } from './rules/entry'
import { ageAt } from './rules/freshness'
import { type CacheUse, servedFrom } from './rules/reuse'
import type { Store } from './store'

/** What the hops of one client share. */
export interface SharedCache {
  readonly next: Wire
  readonly store: Store
  readonly catalog: Catalog
  readonly inFlight: InFlight
  readonly bodies: BodyKeeper
  readonly rewrites: Rewrites
  /** Removes what is stored for a URL, and keeps what is on its way from being stored. */
  invalidate(url: string): Promise<void>
}

/** One hop, and where it belongs in a cache. */
export interface CachedHop {
  readonly cache: SharedCache
  readonly outgoing: Outgoing
  readonly run: Run
  readonly use: CacheUse
  readonly place: Place
}

export const ageOf = ({ answer, freshness }: Entry, { platform }: Run): number =>
  ageAt(platform.clock.epoch(), answer.received, freshness)

/** A compressed body may be cut short inside whole framing. That shows only when it is decoded. */
export const deliveryOf = (
  { cache, place }: CachedHop,
  status: CacheStatus,
  decoded: boolean,
): Delivery => ({
  codings: [],
  decoded,
  cache: status,
  onCorrupt: () => void cache.invalidate(place.url),
})

/**
 * For a hop that can still ask the server, and so need not wait for a slow store. It must have no
 * exchange open, because this takes the place of that as what a cancellation stops.
 */
export const openInTime = (
  { cache, run, use }: CachedHop,
  answer: StoredAnswer,
  range: ByteRange,
): Promise<IncomingBody | undefined> => {
  const opening = cache.catalog.open(answer, range)
  if (!cache.store.external || use.offline) return opening
  let taken: IncomingBody | undefined
  return run
    .race(withStoreTimeout(run, opening, undefined))
    .then((body) => (taken = body))
    .finally(() => void opening.then((body) => body !== taken && body?.discard()))
}

/** `undefined` if the body is gone, or if the hop asks for a range that only the server can give. */
export const serveStored = async (
  hop: CachedHop,
  entry: Entry,
  status: CacheStatus,
  open: typeof openInTime = ({ cache }, answer, range) => cache.catalog.open(answer, range),
): Promise<Incoming | undefined> => {
  const { outgoing, run } = hop
  const { answer } = entry
  const head = servedFrom(answer, ageOf(entry, run), outgoing.request)
  const body = head && (await open(hop, answer, head.range))
  const delivery = deliveryOf(hop, status, answer.decoded)
  return body && new Incoming(head, body, outgoing.timings, run.platform.clock.now(), delivery)
}

/** RFC 9111 §5.2.1.7: the answer to a request that may not go to the server. */
export const notStored = ({ timings }: Outgoing, run: Run): Incoming => {
  const body = wholeBody(noBytes, noFields)
  return new Incoming(make(504), body, timings, run.platform.clock.now(), {
    codings: [],
    cache: 'miss',
  })
}

/**
 * Waits for a store, but for no more than half of what is left of the total timeout. A slow store
 * must not fail a request that the server can answer.
 */
export const withStoreTimeout = <A>(run: Run, work: Promise<A>, fallback: A): Promise<A> =>
  within(timeLeftOf(run) / 2, work, fallback)
