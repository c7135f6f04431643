// A hop in a cache, and the answers that it can get without the server.

import { type IncomingBody, wholeBody } from '../../core/body/incoming-body'
import type { Clock } from '../../core/clock'
import type { Wire } from '../../core/feature'
import { type Delivery, Incoming } from '../../core/incoming'
import type { Outgoing } from '../../core/outgoing'
import type { Run } from '../../core/run'
import { noFields } from '../../message/headers/fields'
import { reasonFor } from '../../message/response/reasons'
import type { CacheStatus } from '../../message/response/response'
import type { ByteRange } from '../../rules/range'
import { noBytes } from '../../shared/bytes'
import type { BodyKeeper } from './body-keeper'
import type { Catalog } from './catalog'
import type { InFlight } from './in-flight'
import type { Place } from './keys'
import type { Entry, StoredAnswer } from './rules/entry'
import { ageAt } from './rules/freshness'
import { type CacheUse, servedFrom } from './rules/reuse'
import type { Store } from './store'
import { withStoreTimeout } from './store-timeout'

/** What the hops of one client share. */
export interface SharedCache {
  readonly next: Wire
  readonly store: Store
  readonly catalog: Catalog
  readonly inFlight: InFlight
  readonly bodies: BodyKeeper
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

export const ageOf = ({ answer, freshness }: Entry, clock: Clock): number =>
  ageAt(clock.epoch(), answer.received, freshness)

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

type OpenBody = (
  hop: CachedHop,
  answer: StoredAnswer,
  range: ByteRange,
) => Promise<IncomingBody | undefined>

const openBody: OpenBody = ({ cache }, answer, range) => cache.catalog.open(answer, range)

/**
 * For a hop that can still ask the server, and so need not wait for a slow store. It must have no
 * exchange open, because this takes the place of that as what a cancellation stops.
 */
export const openInTime: OpenBody = (hop, answer, range) => {
  const { cache, run, use } = hop
  const opening = openBody(hop, answer, range)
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
  open: OpenBody = openBody,
): Promise<Incoming | undefined> => {
  const { outgoing, run } = hop
  const { answer } = entry
  const head = servedFrom(answer, ageOf(entry, run.platform.clock), outgoing.request)
  const body = head && (await open(hop, answer, head.range))
  return (
    body &&
    new Incoming(
      head,
      body,
      outgoing.timings,
      run.platform.clock.now(),
      deliveryOf(hop, status, answer.decoded),
    )
  )
}

/** RFC 9111 §5.2.1.7: the answer to a request that may not go to the server. */
export const notStored = ({ timings }: Outgoing, run: Run): Incoming => {
  const head = {
    status: 504,
    reason: reasonFor(504),
    httpVersion: '1.1',
    headers: noFields,
  } as const
  const delivery = { codings: [], cache: 'miss' } as const
  return new Incoming(
    head,
    wholeBody(noBytes, noFields),
    timings,
    run.platform.clock.now(),
    delivery,
  )
}
