// Keeps a copy of each hop, for as long as there is room.

import { codingsOf } from '../../core/body/decompress'
import { inMemory } from '../../core/body/payload'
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
import { decodingInto, type Sink } from './decoder'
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

const corruption = (error: unknown): HarFailure => ({
  tag: 'DecodeError',
  message: `the body cannot be decoded: ${reasonOf(error)}`,
  requestSent: true,
})

/** Stops the decompression of a body that is no longer being kept. */
const noRoom = new Error('the body does not fit')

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
    const relay = this.copyingAnswer(incoming, hop, run)
    const passed = relay.finish()
    if (incoming.body.ended) await passed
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

  /** The reader gets a piece, or the end, only once that is in the copy. */
  private copyingAnswer(incoming: Incoming, hop: HopCopy, run: Run): Relay {
    const { body, arrived } = incoming
    const fail = (failure: HarFailure): void => {
      if (!relay.abandoned) hop.failure ??= failure
    }
    const stop = (): void => {
      hop.trailers = body.trailers
      hop.timings = { ...hop.timings, download: run.platform.clock.now() - arrived }
    }
    const relay: Relay = new Relay({
      length: body.length,
      get ended() {
        return body.ended
      },
      get trailers() {
        return body.trailers
      },
      discard: () => body.discard(),
      next: async () => {
        const piece = await body.next().catch((error: unknown) => {
          fail(failureFrom(toHttpError(error)))
          stop()
          throw error
        })
        await copy(piece)
        if (!piece) stop()
        return piece
      },
    })
    const copy = this.answerSink(incoming, hop, run, fail)
    return relay
  }

  /** A HAR holds bodies decompressed, and only then can their secrets be found. The sink never rejects. */
  private answerSink(
    { headers, delivery }: Incoming,
    hop: HopCopy,
    run: Run,
    fail: (failure: HarFailure) => void,
  ): Sink {
    const { decompress, limits } = run.request.settings
    const keep: Sink = (piece) => {
      if (!piece) hop.received.end()
      return !piece || hop.received.add(piece) ? Promise.resolve() : Promise.reject(noRoom)
    }
    let decode: Sink | undefined
    const giveUp = (error: unknown): void => {
      decode = undefined
      if (error === noRoom) hop.received.end()
      else if (is(error)) fail(failureFrom(error))
      // To a reader who asked for the compressed bytes, it is no fault that they are only a range.
      else if (!hop.compressed) fail(corruption(error))
    }
    try {
      const fields = delivery.decoded ? noFields : headers
      const codings = codingsOf(fields, delivery.codings, limits.contentCodings)
      if (!decompress && codings.length > 0) hop.compressed = new BodyCopy(this.room)
      decode = decodingInto(keep, codings, run)
    } catch (error) {
      giveUp(error)
    }
    return async (piece) => {
      if (piece) hop.compressed?.add(piece)
      else hop.compressed?.end()
      await decode?.(piece).catch(giveUp)
    }
  }
}
