// Stores answers, each as its reader takes it.

import type { Headers } from '../../message/headers/fields'
import {
  isStorable,
  type StoredAnswer,
  type StoredBody,
  storedFields,
  type StoredHead,
  supersedes,
} from '../../policy/cache/entry'
import { freshnessOf } from '../../policy/cache/freshness'
import { repeatsSecret } from '../../policy/cache/partition'
import { isFresh } from '../../policy/cache/reuse'
import { isRedirect } from '../../policy/redirect'
import { IncomingBody } from '../body/incoming-body'
import type { Pull } from '../body/pull'
import { Relay } from '../body/relay'
import { after } from '../clock'
import type { Run } from '../run'
import type { Incoming, Outgoing } from '../wire'
import { Catalog, type Place } from './catalog'
import { Flight } from './flights'
import type { Store } from './store'

/** The exchange that an answer came from, and where it is to be filed. */
export interface Filing {
  readonly outgoing: Outgoing
  readonly run: Run
  readonly place: Place
  readonly flight: Flight
}

/** Nobody reads the body of a redirect, so it gets this many ms to come by itself. */
const redirectPatience = 100

/** The ms, in all, for which a reader that is behind may hold up the requests that wait for the same body. */
const readerPatience = 1000

/** The reader may even be waiting for one of those requests. */
const impatiently = (relay: Relay, { flight, run }: Filing): Pull => {
  const { clock } = run.platform
  let left = readerPatience
  return async () => {
    if (!relay.paused || left <= 0) return relay.pull()
    const started = clock.now()
    const clearTimer = after(left, () => flight.release('done'))
    try {
      return await relay.pull()
    } finally {
      clearTimer()
      left -= clock.now() - started
      if (left <= 0) flight.release('done')
    }
  }
}

export class Keeper {
  /** The bytes of all the bodies that are being written. */
  private pending = 0

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
  ) {}

  /** Gives the body to read in place of the answer's. Its reader sees the end only once it is stored. */
  async keep(filing: Filing, incoming: Incoming, head: StoredHead): Promise<IncomingBody> {
    const { flight, run } = filing
    const { status, body, delivery } = incoming
    const intact = !delivery.partial && delivery.url === undefined && delivery.codings.length === 0
    const fits = (body.length ?? 0) <= this.store.maxBodyBytes
    if (!this.admit(filing, head, intact && fits)) {
      if (supersedes(status)) await this.file(filing, undefined)
      return body
    }
    if (isRedirect(status)) await body.endsWithin(redirectPatience)
    flight.storing = true
    const relay = new Relay(body)
    const stored = this.write(run.platform.randomToken(), impatiently(relay, filing)).then(
      async (kept) => {
        const answer = kept && { ...head, body: kept, trailers: storedFields(body.trailers) }
        if (answer && this.mayShow(filing, answer.trailers)) await this.file(filing, answer)
        else if (!body.failure) await this.file(filing, undefined)
        flight.end(!kept && (run.failure || relay.abandoned) ? 'left' : 'done')
        await relay.finish()
      },
    )
    if (body.ended) await stored
    return relay.output
  }

  /** Stores the head that a 304 has renewed. */
  renew(filing: Filing, answer: StoredAnswer): Promise<void> {
    return this.file(filing, this.admit(filing, answer, true) ? answer : undefined)
  }

  /** Whether to store an answer. If others cannot use it, they need not wait for its body. */
  private admit(filing: Filing, head: StoredHead, possible: boolean): boolean {
    const storable =
      possible && isStorable(head.status, head.headers) && this.mayShow(filing, head.headers)
    const freshness = storable && freshnessOf(head)
    filing.flight.foresee(freshness && isFresh(freshness, freshness.initialAge))
    return storable
  }

  private mayShow({ outgoing }: Filing, fields: Headers): boolean {
    return !this.store.exposed || !repeatsSecret(outgoing, fields)
  }

  private file(
    { outgoing, place, flight }: Filing,
    answer: Omit<StoredAnswer, 'variant'> | undefined,
  ): Promise<void> {
    return this.catalog.replace(place, outgoing, answer, () => !flight.spoiled)
  }

  /** Pulls to the end. It stops early and gives nothing if the body breaks off or cannot be kept. */
  private async write(id: string, next: Pull): Promise<StoredBody | undefined> {
    const { store } = this
    const writer = store.writeBody(id)
    let size = 0
    try {
      for (let piece = await next(); piece; piece = await next()) {
        size += piece.length
        this.pending += piece.length
        if (size > store.maxBodyBytes || this.pending > store.maxBytes) return undefined
        await writer.add(piece)
      }
      return await writer.finish()
    } catch {
      return undefined
    } finally {
      this.pending -= size
      await writer.close()
    }
  }
}
