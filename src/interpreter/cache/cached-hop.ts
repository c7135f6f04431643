// One hop's way through a cache: the look-up, the wait for another's exchange, and its own exchange.

import { is } from '../../message/errors/http-error'
import { type Headers, noFields } from '../../message/headers/fields'
import { withFields } from '../../message/request/hop'
import { reasonFor } from '../../message/response/reasons'
import type { CacheStatus } from '../../message/response/response'
import {
  conditionsFor,
  confirms,
  type Entry,
  mergeFields,
  storedFields,
  type StoredHead,
} from '../../policy/cache/entry'
import { ageAt } from '../../policy/cache/freshness'
import {
  type CacheUse,
  coversError,
  errorStatuses,
  type Reuse,
  reuseOf,
  servedFrom,
} from '../../policy/cache/reuse'
import { mayPass } from '../../policy/retry'
import { noBytes } from '../../shared/bytes'
import { wholeBody } from '../body/whole-body'
import type { Run } from '../run'
import { type Delivery, Incoming, type Outgoing, type Wire } from '../wire'
import { Catalog, notFound, type Place } from './catalog'
import { Flight, Flights } from './flights'
import { type Filing, Keeper } from './keeper'

/** What the hops of one client share. */
export interface SharedCache {
  readonly wire: Wire
  readonly catalog: Catalog
  readonly flights: Flights
  readonly keeper: Keeper
  /** Removes what is stored for a URL, and keeps what is on its way from being stored. */
  invalidate(url: string): Promise<void>
  /** Validates an entry in the background, unless that is under way. */
  refresh(outgoing: Outgoing, run: Run, place: Place, entry: Entry): void
}

const ageOf = ({ answer, freshness }: Entry): number =>
  ageAt(Date.now(), answer.received, freshness)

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

/** `asked` is when the hop was handed on. The time that it then spent in a queue does not age the answer. */
const storedHeadOf = (incoming: Incoming, { request }: Outgoing, asked: number): StoredHead => {
  const { status, reason, httpVersion, headers, timings, delivery } = incoming
  const received = Date.now()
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
const withSentFields = (outgoing: Outgoing, fields: Headers): Outgoing => ({
  ...outgoing,
  ...withFields(outgoing, fields),
  headers: [...outgoing.headers, ...fields],
})

export class CachedHop {
  /** The exchange that it has made, if any. */
  flight: Flight | undefined

  constructor(
    private readonly cache: SharedCache,
    private readonly outgoing: Outgoing,
    private readonly run: Run,
    private readonly use: CacheUse,
    private readonly place: Place,
  ) {}

  async answer(): Promise<Incoming> {
    const { cache, outgoing, run, use, place } = this
    // An answer that was of no use to this hop is not waited for a second time.
    const awaited: string[] = []
    for (;;) {
      const { entry, variant } = use.reads
        ? await run.race(cache.catalog.find(place, outgoing))
        : notFound
      const reuse = entry && this.reuseOf(entry)
      if (entry && reuse !== 'validate') {
        const stored = await this.serve(entry, reuse === 'hit' ? 'hit' : 'stale')
        if (stored && reuse === 'refresh') cache.refresh(outgoing, run, place, entry)
        if (stored) return stored
      }
      if (use.offline) return notStored(outgoing, run)
      const key = place.key + variant
      const mayWait = use.reads && use.whole && !use.validates && !awaited.includes(key)
      const flight = mayWait && cache.flights.shared.get(key)
      if (!flight) return this.exchange(reuse === 'validate' ? entry : undefined, key)
      if ((await flight.wait(run)) === 'done') awaited.push(key)
    }
  }

  /** Asks the server, with the validators of the entry. With a `key`, other hops may wait for the answer. */
  async exchange(entry: Entry | undefined, key?: string): Promise<Incoming> {
    const { cache, run, use, place } = this
    const flight = (this.flight = cache.flights.begin(
      place.url,
      use.whole && use.writes ? key : undefined,
    ))
    try {
      return await this.validate(entry, flight)
    } catch (error) {
      const unreachable = !run.failure && is(error) && mayPass(error, errorStatuses)
      const stale = unreachable && (await this.inPlaceOfError(entry))
      if (stale) return stale
      throw error
    } finally {
      if (!flight.storing) flight.end(run.failure ? 'left' : 'done')
    }
  }

  private reuseOf(entry: Entry): Reuse {
    // A retry wants another answer than the one that it had.
    const again = this.run.retries > 0 && !this.use.offline
    return again ? 'validate' : reuseOf(entry.freshness, ageOf(entry), this.use)
  }

  private async validate(entry: Entry | undefined, flight: Flight): Promise<Incoming> {
    const { cache, outgoing, run } = this
    const conditions = entry && this.use.whole ? conditionsFor(entry.answer) : noFields
    const asked = Date.now()
    const incoming = await cache.wire(
      conditions.length > 0 ? withSentFields(outgoing, conditions) : outgoing,
      run,
    )
    const head = storedHeadOf(incoming, outgoing, asked)
    if (entry && conditions.length > 0 && incoming.status === 304) {
      incoming.body.discard()
      // If the stored body is gone, or is not the one that the server means, it is asked for anew.
      return (await this.renew(entry, incoming, head, flight)) ?? this.validate(undefined, flight)
    }
    const stale = errorStatuses.includes(incoming.status) && (await this.inPlaceOfError(entry))
    if (stale) {
      incoming.body.discard()
      return stale
    }
    const body = this.use.writes
      ? await cache.keeper.keep(this.filing(flight), incoming, head)
      : incoming.body
    return new Incoming(
      incoming,
      body,
      incoming.timings,
      incoming.arrived,
      this.delivery('miss', incoming.delivery),
    )
  }

  private async renew(
    { answer }: Entry,
    incoming: Incoming,
    { requested, received }: StoredHead,
    flight: Flight,
  ): Promise<Incoming | undefined> {
    if (!confirms(incoming.headers, answer.headers)) return undefined
    const body = await this.cache.catalog.open(answer, { start: 0, end: answer.body.size })
    if (!body) return undefined
    const headers = mergeFields(answer.headers, incoming.headers)
    const renewed = { ...answer, headers: storedFields(headers), requested, received }
    await this.cache.keeper.renew(this.filing(flight), renewed)
    const delivery = this.delivery('revalidated', answer)
    return new Incoming({ ...answer, headers }, body, incoming.timings, incoming.arrived, delivery)
  }

  private async inPlaceOfError(entry: Entry | undefined): Promise<Incoming | undefined> {
    return entry && coversError(entry.freshness, ageOf(entry), this.use)
      ? this.serve(entry, 'stale')
      : undefined
  }

  private async serve(entry: Entry, status: CacheStatus): Promise<Incoming | undefined> {
    const { outgoing, run } = this
    const { answer } = entry
    const head = servedFrom(answer, ageOf(entry), outgoing.request)
    const body = head && (await this.cache.catalog.open(answer, head.range))
    if (!body) return undefined
    return new Incoming(
      head,
      body,
      outgoing.timings,
      run.platform.clock.now(),
      this.delivery(status, answer),
    )
  }

  /** A compressed body may be cut short inside whole framing. That shows only when it is decoded. */
  private delivery(
    cache: CacheStatus,
    { codings = [], decoded = false, url, reported = false }: Partial<Delivery>,
  ): Delivery {
    return {
      codings,
      decoded,
      url,
      reported,
      cache,
      onCorrupt: () => void this.cache.invalidate(this.place.url),
    }
  }

  private filing(flight: Flight): Filing {
    return { outgoing: this.outgoing, run: this.run, place: this.place, flight }
  }
}
