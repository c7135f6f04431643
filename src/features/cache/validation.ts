// A cache's exchange with the server: it validates an entry, or gets a new answer and stores it.

import type { IncomingBody } from '../../core/body/incoming-body'
import { Relay } from '../../core/body/relay'
import type { Outgoing } from '../../core/feature'
import { Incoming, withDelivery } from '../../core/incoming'
import { is } from '../../message/errors/http-error'
import { type Headers, noFields } from '../../message/headers/fields'
import { withFields } from '../../message/request/hop'
import { isRedirect } from '../../rules/redirect'
import { isTransient } from '../../rules/resend'
import {
  ageOf,
  type CachedHop,
  deliveryOf,
  openInTime,
  serveStored,
  withStoreTimeout,
} from './cached-hop'
import type { Found, Source } from './catalog'
import type { PendingFetch } from './in-flight'
import {
  conditionsFor,
  confirms,
  type Entry,
  headConfirms,
  isStorable,
  mergeFields,
  type StoredAnswer,
  storedFields,
  type StoredHead,
  supersedes,
} from './rules/entry'
import { errorStatuses, freshnessOf } from './rules/freshness'
import { repeatsSecret } from './rules/partition'
import { coversError, isFresh } from './rules/reuse'

/** Nobody reads the body of a redirect, so it gets this many ms to come by itself. */
const maxRedirectBodyWait = 100

/** `asked` is when the hop was handed on. The time that it then spent in a queue does not age the answer. */
const storedHeadOf = (
  incoming: Incoming,
  { request }: Outgoing,
  asked: number,
  received: number,
): StoredHead => {
  const { status, reason, httpVersion, headers, timings, delivery } = incoming
  return {
    status,
    reason,
    httpVersion,
    headers: storedFields(headers),
    decoded: !!delivery.decoded && request.settings.decompress,
    requested: Math.min(asked + Math.floor(timings.queue), received),
    received,
  }
}

/** The hop with more headers. A middleware of `eachHop` takes those of the request along. */
const withSentFields = (outgoing: Outgoing, fields: Headers): Outgoing =>
  fields.length === 0
    ? outgoing
    : { ...outgoing, ...withFields(outgoing, fields), headers: [...outgoing.headers, ...fields] }

export class Validation {
  /** Whether the body of its answer is being written to the store. */
  storing = false
  private readonly pending: PendingFetch
  private readonly source: Source

  /** With a `key`, other hops may wait for the answer. */
  constructor(
    private readonly hop: CachedHop,
    private readonly found: Found,
    key?: string,
  ) {
    const { cache, place, outgoing, use } = hop
    this.pending = cache.inFlight.begin(place.url, use.whole && use.writes ? key : undefined)
    // The generation tells of an invalidation by another client of the store.
    const isOutdated: Source['isOutdated'] = (now) =>
      this.pending.invalidated || now !== (found.generation ?? now)
    this.source = { place, outgoing, isOutdated }
  }

  async answer(): Promise<Incoming> {
    const { cache, run } = this.hop
    try {
      return await this.ask(this.found.entry)
    } catch (error) {
      const unreachable = !run.failure && is(error) && isTransient(error, errorStatuses)
      const stale = unreachable && (await this.inPlaceOfError())
      if (stale) return stale
      throw error
    } finally {
      if (!this.storing) cache.inFlight.end(this.pending, run.failure ? 'left' : 'done')
    }
  }

  private async ask(entry: Entry | undefined): Promise<Incoming> {
    const { cache, outgoing, run, use } = this.hop
    const conditions = entry && use.whole ? conditionsFor(entry.answer) : noFields
    const { clock } = run.platform
    const asked = clock.epoch()
    const incoming = await cache.next(withSentFields(outgoing, conditions), run)
    const { status, headers } = incoming
    const head = storedHeadOf(incoming, outgoing, asked, clock.epoch())
    if (entry && conditions.length > 0 && status === 304) {
      incoming.body.discard()
      // If the stored body is gone, or is not the one that the server means, it is asked for anew.
      return (await this.renew(entry.answer, incoming, head)) ?? this.ask(undefined)
    }
    const stale = errorStatuses.includes(status) && (await this.inPlaceOfError())
    if (stale) {
      incoming.body.discard()
      return stale
    }
    // RFC 9111 §4.3.5: the answer to a HEAD can show that the entry is outdated.
    if (!use.writes && entry && status === 200 && !headConfirms(headers, entry.answer.headers))
      await this.forget()
    const body = use.writes ? await this.keep(incoming, head) : incoming.body
    const { onCorrupt } = deliveryOf(this.hop, 'miss', false)
    return withDelivery(incoming, { cache: 'miss', onCorrupt }, body)
  }

  private async renew(
    answer: StoredAnswer,
    incoming: Incoming,
    { requested, received }: StoredHead,
  ): Promise<Incoming | undefined> {
    const { cache, run } = this.hop
    if (!confirms(incoming.headers, answer.headers)) return undefined
    const body = await openInTime(this.hop, answer, { start: 0, end: answer.body.size })
    if (!body) return undefined
    const headers = mergeFields(answer.headers, incoming.headers)
    const renewed = { ...answer, headers: storedFields(headers), requested, received }
    if (this.admit(incoming, renewed, true))
      await withStoreTimeout(run, cache.catalog.renew(this.source, renewed), undefined)
    else await this.forget()
    const delivery = deliveryOf(this.hop, 'revalidated', answer.decoded)
    return new Incoming({ ...answer, headers }, body, incoming.timings, incoming.arrived, delivery)
  }

  private async inPlaceOfError(): Promise<Incoming | undefined> {
    const { hop } = this
    const { entry } = this.found
    if (!entry) return undefined
    const age = ageOf(entry, hop.run)
    if (!coversError(entry.freshness, age, hop.use)) return undefined
    return serveStored(hop, entry, isFresh(entry.freshness, age) ? 'hit' : 'stale')
  }

  /** Gives the body to read in place of the answer's. Its reader sees the end only once it is stored. */
  private async keep(incoming: Incoming, head: StoredHead): Promise<IncomingBody> {
    const { status, body, delivery } = incoming
    const { cache, run } = this.hop
    const intact = !delivery.partial && delivery.url === undefined && delivery.codings.length === 0
    if (!this.admit(incoming, head, intact && cache.bodies.fits(body.length))) {
      if (supersedes(status)) await this.forget()
      return body
    }
    if (isRedirect(status)) await body.endsWithin(maxRedirectBodyWait)
    const relay = new Relay(body)
    const stored = this.store(head, body, relay)
    // Once the body has all come, only the store is left to wait for.
    const passed = Promise.race([
      stored,
      relay.drained.then(() => withStoreTimeout(run, stored, undefined)),
    ]).then(() => {
      this.pending.release('done')
      return relay.finish()
    })
    if (body.ended) await passed
    return relay.output
  }

  private async store(head: StoredHead, input: IncomingBody, relay: Relay): Promise<void> {
    const { cache, run } = this.hop
    this.storing = true
    const body = await cache.bodies.keep(relay, () => this.pending.release('done'))
    const trailers = storedFields(input.trailers)
    if (body && this.mayShow(trailers))
      await cache.catalog.add(this.source, { ...head, body, trailers })
    else if (!input.failure) await this.forget()
    this.storing = false
    cache.inFlight.end(this.pending, !body && (run.failure || relay.abandoned) ? 'left' : 'done')
  }

  /** Whether to store an answer. If others cannot use it, they need not wait for its body. */
  private admit(incoming: Incoming, head: StoredHead, possible: boolean): boolean {
    const { status, headers } = head
    const storable =
      possible &&
      !incoming.delivery.foreign &&
      isStorable(status, headers) &&
      this.mayShow(headers) &&
      this.hop.cache.rewrites.allowsStoring(this.hop, incoming, headers)
    const freshness = storable && freshnessOf(head)
    const shareable = freshness && isFresh(freshness, freshness.initialAge)
    this.hop.cache.inFlight.noteShareable(this.pending, shareable)
    return storable
  }

  private mayShow(fields: Headers): boolean {
    return !this.hop.cache.store.external || !repeatsSecret(this.hop.outgoing, fields)
  }

  /** Removes the entry that the new answer has outdated, if there may be one. */
  private async forget(): Promise<void> {
    const { cache, run, use } = this.hop
    if (this.found.entry || !use.reads)
      await withStoreTimeout(run, cache.catalog.remove(this.source), undefined)
  }
}
