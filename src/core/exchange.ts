// One request and its answer, as far as all wires are alike: the phases and their timeouts, the
// upload, back-pressure, and ending exactly once.

import type { HttpError } from '../message/errors/error-types'
import { protocolError, timeout, toHttpError } from '../message/errors/failures'
import type { Headers } from '../message/headers/fields'
import { noteSecretsSent } from '../message/errors/request-secrets'
import { type BodySource, IncomingBody } from './body/incoming-body'
import type { Upload } from './body/payload'
import { Deadline } from './clock'
import { type AnswerHead, type Delivery, Incoming } from './incoming'
import type { Outgoing } from './outgoing'
import type { WriteBytes } from './platform'
import type { Run } from './run'

/** Why a request that got no usable answer may be sent again. */
export type RetryReason =
  /** A connection that had been in use was closing before the request reached it. */
  | 'stale'
  /** The server says that it did nothing with the request. */
  | 'refused'
  /** The server took earlier streams, and closed the session before this one. */
  | 'after-goaway'
  /** The server wants this request over HTTP/1.1. */
  | 'http1-required'

/** One of the two is called, once. */
export interface Outcome {
  answered(incoming: Incoming, reason?: RetryReason): void
  failed(error: HttpError, reason?: RetryReason): void
}

export abstract class Exchange implements BodySource {
  /** Present from the head of the answer on. */
  protected incoming: Incoming | undefined
  /** Present while the body of the request has not all been sent. */
  protected upload: Pick<Upload, 'stop'> | undefined
  /** Whether the last byte of the answer has come, even if it has not been passed on yet. */
  protected complete = false
  protected paused = false
  protected over = false
  private phase: 'firstByte' | 'idle' = 'firstByte'
  private announced = false
  private readonly deadline: Deadline

  /** A connection may lend its own deadline, to spare each exchange a timer. */
  constructor(
    protected readonly outgoing: Outgoing,
    protected readonly run: Run,
    private readonly outcome: Outcome,
    protected readonly started: number = run.platform.clock.now(),
    private readonly sharedDeadline?: Deadline,
  ) {
    this.deadline =
      sharedDeadline ??
      new Deadline(run.platform.clock, () => this.expire(), {
        hasMoved: () => this.hasMoved(),
        holdsProcess: this.holdsProcess(),
      })
  }

  /** Stops or restarts the flow of the answer. */
  protected abstract setFlowing(flowing: boolean): void

  /** Lets go of the connection or stream. It is called once, however the exchange ends. */
  protected abstract release(succeeded: boolean): void

  // What the reader of the body asks.

  pause(): void {
    if (this.complete) return
    this.paused = true
    this.setFlowing(false)
    this.touch()
  }

  resume(): void {
    if (this.over || !this.paused) return
    this.paused = false
    this.touch()
    this.setFlowing(true)
  }

  abandon(): void {
    if (!this.complete) this.fail(protocolError('the body was left unread'))
  }

  expire(): void {
    if (this.complete) return
    this.fail(timeout(this.phase, this.outgoing.request.settings.timeouts[this.phase]))
  }

  /** Whether bytes have moved where no event tells of it. It is asked while nothing else moves. */
  hasMoved(): boolean {
    return false
  }

  /** Whether its timer must keep the process alive, where no socket is sure to. */
  protected holdsProcess(): boolean {
    return false
  }

  // What a wire reports.

  /** From now on a cancellation ends the exchange. If one has come, it is `over` at once. */
  protected begin(): void {
    this.run.onCancel((error) => this.fail(error))
  }

  /** Bytes have moved, so the timeout starts again. A reader that is behind stops it. */
  protected touch(now?: number): void {
    const { timeouts } = this.outgoing.request.settings
    if (!this.over) this.deadline.set(this.paused ? Infinity : timeouts[this.phase], now)
  }

  /** Like `touch`, where the phase may have changed. `inHead` tells that a head has begun to come. */
  protected advance(inHead = false): void {
    this.phase = inHead || this.incoming || this.upload ? 'idle' : 'firstByte'
    this.touch()
  }

  /**
   * Sends the payload through `write`, a piece at a time, and calls `end` if all of it went. Where
   * `write` only gathers the pieces, they do not count as progress.
   */
  protected sendBody(write: WriteBytes, end: () => void, counts = true): void {
    const upload = (this.upload = this.run.interpreter.uploads.upload(
      this.outgoing.payload,
      this.run,
    ))
    const writePiece = async (piece: Uint8Array): Promise<void> => {
      await write(piece)
      this.touch()
    }
    const finish = (whole: boolean): void => {
      if (!whole || this.over) return
      this.upload = undefined
      this.advance()
      end()
    }
    this.advance()
    this.run
      .inContext(() => upload.send(writePiece, counts))
      .then(finish)
      .catch((error: unknown) => {
        if (!upload.stopped) this.fail(toHttpError(error))
      })
  }

  /** The final head has come. `length` is that of the body, if the head tells it. */
  protected receiveHead(
    head: AnswerHead,
    length: number | undefined,
    delivery?: Delivery,
  ): Incoming {
    const { timings } = this.outgoing
    const now = this.run.platform.clock.now()
    const body = new IncomingBody(length, this)
    if (head.status >= 300) this.upload?.stop()
    if (head.status >= 400) noteSecretsSent(this.outgoing, head.headers)
    timings.firstByte = now - this.started
    return (this.incoming = new Incoming(head, body, timings, now, delivery))
  }

  /** Hands the answer to the interpreter, once it has a head. */
  protected announce(reason?: RetryReason): void {
    if (this.announced || !this.incoming) return
    this.announced = true
    this.outcome.answered(this.incoming, reason)
  }

  protected finish(trailers: Headers): void {
    if (this.over || !this.incoming) return
    this.incoming.body.end(trailers)
    this.conclude(true)
  }

  /** For a wire whose end of the body may disagree with Content-Length. */
  protected finishIfWhole(trailers: Headers): void {
    const { received = 0, length = received } = this.incoming?.body ?? {}
    if (received === length) this.finish(trailers)
    else
      this.fail(
        protocolError(`the body has ${received} bytes, and its Content-Length says ${length}`),
      )
  }

  protected fail(error: HttpError, reason?: RetryReason): void {
    if (this.over) return
    this.incoming?.body.fail(error)
    this.conclude(false)
    if (!this.incoming) this.outcome.failed(error, reason)
  }

  private conclude(succeeded: boolean): void {
    this.over = true
    if (!this.sharedDeadline) this.deadline.stop()
    this.upload?.stop()
    this.announce()
    this.release(succeeded)
  }
}
