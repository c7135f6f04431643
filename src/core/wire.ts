// What passes between the interpreter and whatever carries a request.

import type { Content } from '../message/body/segments'
import type { Headers } from '../message/headers/fields'
import type { Hop } from '../message/request/hop'
import { wireHeaders } from '../message/request/wire-headers'
import type { CacheStatus, ResponseHead, Timings } from '../message/response/response'
import type { IncomingBody } from './body/incoming-body'
import { type BodySegment, type Payload, payloadOf } from './body/payload'
import type { Run } from './run'

export type Stopwatch = { -readonly [K in keyof Timings]: number }

export const newStopwatch = (): Stopwatch => ({
  queue: 0,
  dns: 0,
  connect: 0,
  tls: 0,
  firstByte: 0,
  download: 0,
  total: 0,
})

/** A hop, ready for the wire. */
export interface Outgoing extends Hop {
  /** All that are to be sent. */
  readonly headers: Headers
  readonly payload: Payload
  /** For the wire to fill in. */
  readonly timings: Stopwatch
  /** The least time after the last hop to the host, in ms, that robots.txt asks for. */
  readonly crawlDelay?: number
}

/** Completes the headers. `segments` are those of the content, with their files measured. */
export const outgoingOf = (
  hop: Hop,
  content: Content,
  segments: ReadonlyArray<BodySegment>,
  run: Run,
): Outgoing => {
  const { request, target } = hop
  const payload = payloadOf(request, segments)
  const headers = wireHeaders(hop, content, payload.length, run.platform.compression.codings)
  return { request, target, headers, payload, timings: newStopwatch() }
}

export type AnswerHead = Pick<ResponseHead, 'status' | 'reason' | 'httpVersion' | 'headers'>

/** What a wire knows of an answer beyond its head. */
export interface Delivery {
  /** The transfer codings that are still on the body. */
  readonly codings: ReadonlyArray<string>
  /** Whether the content codings are undone already, as fetch does. */
  readonly decoded?: boolean
  /** The URL that answered, if the wire itself followed redirects. */
  readonly url?: string | undefined
  /** Whether the body has been read once already, with its progress reported. */
  readonly reported?: boolean
  /** Whether some of the answer is hidden, as a browser hides the headers of another origin. It cannot be stored. */
  readonly partial?: boolean
  readonly cache?: CacheStatus
  /** To be told if the body cannot be decoded. */
  readonly onCorrupt?: (() => void) | undefined
}

const plainDelivery: Delivery = { codings: [] }

/** An answer whose head has come. It is a class for the reason in `shared/young.ts`. */
export class Incoming implements AnswerHead {
  readonly status: number
  readonly reason: string
  readonly httpVersion: AnswerHead['httpVersion']
  readonly headers: Headers

  constructor(
    head: AnswerHead,
    readonly body: IncomingBody,
    readonly timings: Stopwatch,
    /** When the head came, by the platform's clock. */
    readonly arrived: number,
    readonly delivery: Delivery = plainDelivery,
  ) {
    this.status = head.status
    this.reason = head.reason
    this.httpVersion = head.httpVersion
    this.headers = head.headers
  }
}

/**
 * Makes one exchange, as HTTP/1, HTTP/2, fetch and the stub do. It counts itself in `run.sends`, and
 * until the body has ended it stops when the run is cancelled. It rejects with an `HttpError`.
 */
export type Wire = (outgoing: Outgoing, run: Run) => Promise<Incoming>

/** A feature that needs each hop as it goes out. */
export type WireFeature = (next: Wire) => Wire

/** A hop and whatever it takes to get its answer. Each feature wraps one step in another. */
export type Step = (hop: Hop, run: Run) => Promise<Incoming>

/** The wire of a client, and the connections behind it. */
export interface Network {
  readonly wire: Wire
  /** Closes idle connections now, and the others when their requests end. */
  readonly close: () => void
}

/** The same answer with more known of it, and perhaps with its body passed through something. */
export const amended = (
  incoming: Incoming,
  changes: Partial<Delivery>,
  body: IncomingBody = incoming.body,
): Incoming =>
  new Incoming(incoming, body, incoming.timings, incoming.arrived, {
    ...incoming.delivery,
    ...changes,
  })
