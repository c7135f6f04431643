// An answer on its way from the wire through the chain.

import type { Headers } from '../message/headers/fields'
import type {
  CacheStatus,
  MutableTimings,
  Response,
  ResponseHead,
} from '../message/response/response'
import type { IncomingBody } from './body/incoming-body'
import type { Pull } from './body/pull'
import type { Outgoing } from './outgoing'

export type AnswerHead = Pick<ResponseHead, 'status' | 'reason' | 'httpVersion' | 'headers'>

/** What the wire, and each step after it, knows of an answer beyond its head. */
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
  /** Whether it may be the answer to another request than the one that was handed on. It cannot be stored. */
  readonly foreign?: boolean
  /** The hop that the middleware of `eachHop` were given, and those that they sent. */
  readonly rewriting?: { readonly given: Outgoing; readonly sent: ReadonlyArray<Outgoing> }
  readonly cache?: CacheStatus
  /** To be told if the body cannot be decoded. */
  readonly onCorrupt?: (() => void) | undefined
  /** What the run's reader made of the answer, if a step has had to read it already. */
  readonly response?: Response
  /** Copies the body from `pull` into the sink, and gets the rest if it breaks off. */
  readonly resume?: (pull: Pull, sink: DownloadSink) => Promise<void>
}

const plainDelivery: Delivery = { codings: [] }

/** An answer whose head has come. It is a class for the reason in `shared/pretenuring.ts`. */
export class Incoming implements AnswerHead {
  readonly status: number
  readonly reason: string
  readonly httpVersion: AnswerHead['httpVersion']
  readonly headers: Headers

  constructor(
    head: AnswerHead,
    readonly body: IncomingBody,
    readonly timings: MutableTimings,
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

/** The same answer with more known of it, and perhaps with its body passed through something. */
export const withDelivery = (
  incoming: Incoming,
  changes: Partial<Delivery>,
  body: IncomingBody = incoming.body,
): Incoming =>
  new Incoming(incoming, body, incoming.timings, incoming.arrived, {
    ...incoming.delivery,
    ...changes,
  })

/** Where a download goes. */
export interface DownloadSink {
  readonly write: (bytes: Uint8Array) => Promise<void>
  /** Drops all that was written, because this answer takes the place of the first. It may refuse that. */
  readonly startAgain: (head: Response, next: Pull) => Promise<void>
}
