// What passes between the interpreter and whatever carries a request.

import type { Headers } from '../message/headers/fields'
import type { Hop } from '../message/request/hop'
import type { ResponseHead, Timings } from '../message/response/response'
import type { IncomingBody } from './body/incoming-body'
import type { Payload } from './body/payload'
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
}

export type AnswerHead = Pick<ResponseHead, 'status' | 'reason' | 'httpVersion' | 'headers'>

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
    readonly transferCodings: ReadonlyArray<string> = [],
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

/** A hop and whatever it takes to get its answer. Each feature wraps one step in another. */
export type Step = (hop: Hop, run: Run) => Promise<Incoming>

/** The wire of a client, and the connections behind it. */
export interface Network {
  readonly wire: Wire
  /** Closes idle connections now, and the others when their requests end. */
  readonly close: () => void
}
