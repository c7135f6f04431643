// The step of a private cache, RFC 9111.

import { constUndefined } from 'fp-ts/function'
import { type Outgoing, type Platform, resentHopKey, type Run, type Wire } from '../../core/feature'
import { type Incoming, withDelivery } from '../../core/incoming'
import { type Headers, noFields } from '../../message/headers/fields'
import { BackgroundValidations } from './background'
import { BodyKeeper } from './body-keeper'
import {
  ageOf,
  type CachedHop,
  notStored,
  openInTime,
  serveStored,
  type SharedCache,
  withStoreTimeout,
} from './cached-hop'
import { Catalog, type Found, notFound } from './catalog'
import { InFlight } from './in-flight'
import { Rewrites } from './rewrites'
import type { Entry } from './rules/entry'
import { cacheUseOf, changedUrls, isSafe, type Reuse, reuseOf } from './rules/reuse'
import type { Store } from './store'
import { Validation } from './validation'

/** Callers that read only the head all leave early. They must not go one after another. */
const maxWaits = 3

const reuseFor = (entry: Entry, { run, use }: CachedHop): Reuse =>
  // A retry wants another answer than the one that it had.
  run.get(resentHopKey) === run.hop && !use.offline
    ? 'validate'
    : reuseOf(entry.freshness, ageOf(entry, run), use)

export class HttpCache implements SharedCache {
  readonly catalog: Catalog
  readonly bodies: BodyKeeper
  readonly inFlight: InFlight = new InFlight()
  readonly rewrites: Rewrites = new Rewrites()
  private readonly background = new BackgroundValidations()

  constructor(
    readonly next: Wire,
    readonly store: Store,
    platform: Platform,
  ) {
    this.catalog = new Catalog(store, platform)
    this.bodies = new BodyKeeper(store, platform)
  }

  readonly send: Wire = async (outgoing, run) => {
    const use = cacheUseOf(outgoing.request)
    const place =
      (use.reads || use.writes) && (await this.catalog.keys.placeOf(outgoing).catch(constUndefined))
    if (place) return this.answer({ cache: this, outgoing, run, use, place })
    if (use.offline) return notStored(outgoing, run)
    const safe = isSafe(outgoing.request.method)
    const incoming = await (safe ? this.next(outgoing, run) : this.sendUnsafe(outgoing, run))
    return withDelivery(incoming, { cache: 'miss' })
  }

  invalidate(url: string): Promise<void> {
    this.inFlight.invalidate(url)
    return this.catalog.invalidate(url)
  }

  close(): void {
    this.background.close()
  }

  /** From the store, or from the exchange of another hop by way of the store, or from an exchange of its own. */
  private async answer(hop: CachedHop): Promise<Incoming> {
    const { outgoing, run, use, place } = hop
    /** The last exchange that came to an end, but with nothing that this hop could use. */
    let unusable: string | undefined
    for (let waits = 0; ; waits++) {
      const found = use.reads ? await this.find(hop) : notFound
      const entry =
        found.entry && this.rewrites.allowsReuse(hop, found.entry.vary) ? found.entry : undefined
      const reuse = entry && reuseFor(entry, hop)
      if (entry && reuse !== 'validate') {
        const stored = await serveStored(hop, entry, reuse === 'hit' ? 'hit' : 'stale', openInTime)
        if (stored && reuse === 'refresh') this.background.start(hop, found, entry)
        if (stored) return stored
      }
      if (use.offline) return notStored(outgoing, run)
      const key = place.key + found.variant
      const mayWait =
        use.reads && use.whole && !use.validates && waits < maxWaits && key !== unusable
      const pending = mayWait && this.inFlight.toWaitFor(key)
      const usable = reuse === 'validate' ? entry : undefined
      if (!pending) return new Validation(hop, { ...found, entry: usable }, key).answer()
      if ((await pending.wait(run)) === 'done') unusable = key
    }
  }

  private find({ place, outgoing, run }: CachedHop): Promise<Found> {
    const finding = this.catalog.find(place, outgoing)
    return this.store.external ? run.race(withStoreTimeout(run, finding, notFound)) : finding
  }

  /** §4.4. A request that got no answer may have changed its URL all the same. */
  private async sendUnsafe(outgoing: Outgoing, run: Run): Promise<Incoming> {
    const invalidate = (headers: Headers): Promise<unknown> => {
      const urls = changedUrls(outgoing.target, headers)
      return withStoreTimeout(run, Promise.all(urls.map((url) => this.invalidate(url))), [])
    }
    const incoming = await this.next(outgoing, run).catch(async (error: unknown) => {
      if (run.sends > run.sendsBeforeHop) await invalidate(noFields)
      throw error
    })
    if (incoming.status < 400) await invalidate(incoming.headers)
    return incoming
  }
}
