// A private cache, RFC 9111. Its parts are in `../cache/`, and its rules in `policy/cache/`.

import { constVoid } from 'fp-ts/function'
import { make } from '../../message/errors/http-error'
import { type Headers, noFields } from '../../message/headers/fields'
import { configure } from '../../message/request/request'
import type { Entry } from '../../policy/cache/entry'
import { cacheUseOf, changedUrls, isSafe } from '../../policy/cache/reuse'
import { CachedHop, notStored, type SharedCache } from '../cache/cached-hop'
import { Catalog, type Place } from '../cache/catalog'
import { Flights } from '../cache/flights'
import { Keeper } from '../cache/keeper'
import type { Store } from '../cache/store'
import type { Platform } from '../platform'
import { Run } from '../run'
import { Incoming, newStopwatch, type Outgoing, type Wire } from '../wire'

const asMiss = (incoming: Incoming): Incoming =>
  new Incoming(incoming, incoming.body, incoming.timings, incoming.arrived, {
    ...incoming.delivery,
    cache: 'miss',
  })

export class HttpCache implements SharedCache {
  readonly catalog: Catalog
  readonly keeper: Keeper
  readonly flights: Flights = new Flights()
  /** The validations in the background, by the body that each is about. */
  private readonly refreshing = new Map<string, Run>()
  private closed = false

  constructor(
    readonly wire: Wire,
    store: Store,
    private readonly platform: Platform,
  ) {
    this.catalog = new Catalog(store, platform)
    this.keeper = new Keeper(store, this.catalog)
  }

  readonly send: Wire = async (outgoing, run) => {
    const use = cacheUseOf(outgoing.request)
    const place = (use.reads || use.writes) && (await this.catalog.placeOf(outgoing))
    if (place) return new CachedHop(this, outgoing, run, use, place).answer()
    if (use.offline) return notStored(outgoing, run)
    return asMiss(
      await (isSafe(outgoing.request.method)
        ? this.wire(outgoing, run)
        : this.change(outgoing, run)),
    )
  }

  invalidate(url: string): Promise<void> {
    this.flights.spoil(url)
    return this.catalog.invalidate(url)
  }

  refresh(outgoing: Outgoing, outer: Run, place: Place, entry: Entry): void {
    const { id } = entry.answer.body
    if (this.closed || this.refreshing.has(id)) return
    // It outlives the run that began it, and so must not heed or report to that one's caller.
    const request = configure(
      { ...outgoing.request, url: place.url },
      {
        baseUrl: undefined,
        signal: undefined,
        progress: undefined,
        timeouts: { ...outgoing.request.settings.timeouts, total: Infinity },
      },
    )
    const run = Object.assign(new Run(request, this.platform), {
      background: true,
      streaming: outer.streaming,
    })
    const own = { ...outgoing, request, timings: newStopwatch() }
    const hop = new CachedHop(this, own, run, cacheUseOf(request), place)
    const drain = async ({ body }: Incoming): Promise<void> => {
      while (hop.flight?.storing && (await body.next()));
      body.discard()
    }
    this.refreshing.set(id, run)
    void hop
      .exchange(entry)
      .then(drain)
      .catch(constVoid)
      .then(() => this.refreshing.delete(id))
  }

  close(): void {
    this.closed = true
    for (const run of this.refreshing.values()) run.cancel(make('Aborted', 'the client is closed'))
  }

  /** §4.4. A request that got no answer may have changed its URL all the same. */
  private async change(outgoing: Outgoing, run: Run): Promise<Incoming> {
    const invalidate = (headers: Headers): Promise<unknown> =>
      Promise.all(changedUrls(outgoing.target, headers).map((url) => this.invalidate(url)))
    const incoming = await this.wire(outgoing, run).catch(async (error: unknown) => {
      if (run.sends > run.sendsBeforeHop) await invalidate(noFields)
      throw error
    })
    if (incoming.status < 400) await invalidate(incoming.headers)
    return incoming
  }
}
