// The state of one run of a request, and the shapes that pass between the parts of the interpreter.

import { callbackError, timeout } from '../message/errors/failures'
import type { Headers } from '../message/headers/fields'
import { firstHop, type Hop } from '../message/request/hop'
import type { Request } from '../message/request/request'
import type { Redirect, ResponseHead, Timings } from '../message/response/response'
import { isObject } from '../shared/describe'
import type { Inbox } from './body/incoming-body'
import type { Payload } from './body/payload'
import { elapsed } from './clock'
import { cellFor, type JarCell } from './jar-cell'
import { Scope } from './scope'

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

type Head = Pick<ResponseHead, 'status' | 'reason' | 'httpVersion' | 'headers'>

/** An answer whose head has come. It is a class for the reason in `shared/young.ts`. */
export class Incoming implements Head {
  readonly status: number
  readonly reason: string
  readonly httpVersion: Head['httpVersion']
  readonly headers: Headers
  /** When the head came, by `elapsed`. */
  readonly arrived: number = elapsed()

  constructor(
    head: Head,
    readonly body: Inbox,
    readonly timings: Stopwatch,
    started: number,
    readonly transferCodings: ReadonlyArray<string> = [],
  ) {
    this.status = head.status
    this.reason = head.reason
    this.httpVersion = head.httpVersion
    this.headers = head.headers
    timings.firstByte = this.arrived - started
  }
}

/**
 * One exchange: HTTP/1, HTTP/2 and the stub each are one. It counts itself in `run.sends`, and
 * until the body has ended it stops when the run is cancelled. It rejects with an `HttpError`.
 */
export type Wire = (outgoing: Outgoing, run: Run) => Promise<Incoming>

/** A hop and whatever it takes to get its answer. Each feature wraps one step in another. */
export type Step = (hop: Hop, run: Run) => Promise<Incoming>

export class Run extends Scope {
  readonly started: number = elapsed()
  readonly redirects: Redirect[] = []
  readonly cell: JarCell
  hop: Hop
  /** How often a server may have seen a request: in all, and before the present hop. */
  sends = 0
  sendsBeforeHop = 0

  /** Throws an `InvalidRequest` if the request cannot be sent. */
  constructor(readonly request: Request) {
    super()
    this.hop = firstHop(request)
    const { signal, timeouts } = request.settings
    this.cell = cellFor(request.settings)
    if (signal) this.cancelOn(signal)
    if (timeouts.total !== Infinity) {
      this.cancelAfter(timeouts.total, () => timeout('total', timeouts.total))
    }
  }

  /** Calls a function of the user's. If it throws or rejects, the run fails. */
  notify(who: string, call: () => unknown): void {
    const fail = (error: unknown): void => this.cancel(callbackError(who, error))
    try {
      const result = call()
      if (isObject(result) && typeof result.then === 'function') Promise.resolve(result).catch(fail)
    } catch (error) {
      fail(error)
    }
  }
}
