// Keeps a copy of each hop, for as long as there is room.

import { codingsOf, decompress } from '../../core/body/decompress'
import { inMemory } from '../../core/body/payload'
import type { Pull } from '../../core/body/pull'
import { Relay } from '../../core/body/relay'
import type { Outgoing, Run, Wire } from '../../core/feature'
import { type Incoming, withDelivery } from '../../core/incoming'
import type { HttpError } from '../../message/errors/error-types'
import { toHttpError } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import { type Headers, noFields } from '../../message/headers/fields'
import type { MutableTimings } from '../../message/response/response'
import { reasonOf } from '../../shared/describe'
import { BodyCopy, type Room } from './body-copy'
import type { HarFailure } from './rules/model'
import type { RecordedHop } from './rules/write'

/** What a copy costs beyond its bytes. */
const hopOverhead = 2048
const fieldOverhead = 128

type HopCopy = { -readonly [K in keyof RecordedHop]: RecordedHop[K] } & {
  sent: BodyCopy
  received: BodyCopy
  compressed: BodyCopy | undefined
  timings: MutableTimings
}

const sizeOfFields = (headers: Headers): number =>
  headers.reduce((sum, [name, value]) => sum + name.length + value.length + fieldOverhead, 0)

/** The error itself is not kept, because it may hold a response. */
const failureFrom = (error: HttpError): HarFailure => {
  const { _tag: tag, message, requestSent, code } = error
  return {
    tag,
    message,
    requestSent,
    ...(code !== undefined && { code }),
    ...('phase' in error && { phase: error.phase }),
    ...('status' in error && { status: error.status }),
    ...('limit' in error && { limit: error.limit }),
  }
}

export class Recording {
  /** In the order in which they began. */
  readonly hops: HopCopy[] = []
  /** How many came when there was no more room. */
  skipped = 0
  private readonly room: Room

  constructor(maxBytes: number) {
    this.room = { bytes: maxBytes }
  }

  async send(next: Wire, outgoing: Outgoing, run: Run): Promise<Incoming> {
    const hop = this.begin(outgoing, run.platform.clock.epoch())
    if (!hop) return next(outgoing, run)
    let incoming: Incoming
    try {
      incoming = await next(this.copyingBody(outgoing, hop), run)
    } catch (error) {
      hop.failure = failureFrom(toHttpError(error))
      throw error
    }
    const { status, reason, httpVersion, headers } = incoming
    hop.head = { status, reason, httpVersion, headers }
    this.room.bytes -= sizeOfFields(headers)
    const relay = new Relay(incoming.body)
    // The reader sees the end of the body only once the copy is complete.
    const copied = this.copyAnswer(incoming, relay, hop, run).then(() => relay.finish())
    if (incoming.body.ended) await copied
    return withDelivery(incoming, {}, relay.output)
  }

  /** Once a hop has been skipped, so are all later ones: a gap would shift the answers to repeated requests. */
  private begin(
    { request, target, headers, timings }: Outgoing,
    started: number,
  ): HopCopy | undefined {
    const { room } = this
    const cost = hopOverhead + target.href.length + sizeOfFields(headers)
    if (this.skipped > 0 || cost > room.bytes) {
      this.skipped++
      return undefined
    }
    room.bytes -= cost
    const hop: HopCopy = {
      started,
      method: request.method,
      url: target.href,
      headers,
      secrets: request.settings.secrets,
      timings,
      sent: new BodyCopy(room),
      received: new BodyCopy(room),
      head: undefined,
      compressed: undefined,
      trailers: noFields,
      failure: undefined,
    }
    this.hops.push(hop)
    return hop
  }

  private copyingBody(outgoing: Outgoing, hop: HopCopy): Outgoing {
    const { payload } = outgoing
    const whole = inMemory(payload.segments)
    if (whole) {
      hop.sent.add(whole)
      hop.sent.end()
      return outgoing
    }
    const copy = (): BodyCopy => {
      hop.sent.drop()
      return (hop.sent = new BodyCopy(this.room))
    }
    return { ...outgoing, payload: { ...payload, copy } }
  }

  /** A HAR holds bodies decompressed, and only then can their secrets be found. */
  private async copyAnswer(
    incoming: Incoming,
    relay: Relay,
    hop: HopCopy,
    run: Run,
  ): Promise<void> {
    const { headers, delivery, arrived, body } = incoming
    const pull: Pull = async () => {
      const piece = await relay.pull()
      if (piece) hop.compressed?.add(piece)
      else hop.compressed?.end()
      return piece
    }
    try {
      const { decompress: wanted, limits } = run.request.settings
      const codings = codingsOf(
        delivery.decoded ? noFields : headers,
        delivery.codings,
        limits.contentCodings,
      )
      if (!wanted && codings.length > 0) hop.compressed = new BodyCopy(this.room)
      await hop.received
        .fill(decompress(pull, codings, Infinity, run, run.platform))
        .catch((error: unknown) => {
          // To a reader who asked for the compressed bytes, it is no fault that they are only a range.
          if (is(error) || !hop.compressed) throw error
        })
      while (await pull());
    } catch (error) {
      const corrupt = {
        tag: 'DecodeError',
        message: `the body cannot be decoded: ${reasonOf(error)}`,
        requestSent: true,
      }
      if (!relay.abandoned) hop.failure = is(error) ? failureFrom(error) : corrupt
    }
    hop.trailers = body.trailers
    hop.timings = { ...hop.timings, download: run.platform.clock.now() - arrived }
  }
}
