// One request and its answer on an HTTP/2 session.

import type { ClientHttp2Stream, IncomingHttpStatusHeader } from 'node:http2'
import { hasNoBody } from '../../../http1/framing'
import type { HttpError } from '../../../message/errors/error-types'
import {
  connectionLost,
  limitExceeded,
  protocolError,
  timeout,
  toHttpError,
} from '../../../message/errors/failures'
import { firstValue, noFields } from '../../../message/headers/fields'
import { make } from '../../../message/errors/http-error'
import { codeOf } from '../../../shared/describe'
import { Inbox, type Source } from '../../../interpreter/body/incoming-body'
import { Upload } from '../../../interpreter/body/upload'
import { elapsed, Watchdog } from '../../../interpreter/clock'
import { Incoming, type Outgoing, type Run } from '../../../interpreter/run'
import { fromHttp2, toHttp2 } from './fields'
import { type Http2Session, sessionFailure } from './session'

/**
 * Why no answer came. `refused`: the server says it did nothing. `crowded out`: it took earlier
 * streams and closed the session before this one. `stale`: a connection that had been in use died.
 */
export type Excuse = 'refused' | 'crowded out' | 'stale' | undefined

export const refusal = (): HttpError => connectionLost('the server refused the stream')

export interface Http2Outcome {
  readonly answered: (incoming: Incoming) => void
  readonly failed: (error: HttpError, excuse: Excuse) => void
}

// RFC 9113 §7.
const [violation, refusedStream, cancel, enhanceYourCalm] = [1, 7, 8, 11]

type Raw = ReadonlyArray<string>

export class Http2Exchange implements Source {
  private readonly stream: ClientHttp2Stream
  private readonly started = elapsed()
  private readonly watchdog = new Watchdog(() =>
    this.fail(timeout(this.phase, this.outgoing.request.settings.timeouts[this.phase])),
  )
  private readonly reused: boolean
  private phase: 'firstByte' | 'idle' = 'firstByte'
  private upload: Upload | undefined
  private inbox: Inbox | undefined
  private trailers = noFields
  private interims = 0
  private complete = false
  private paused = false
  private over = false

  /** Throws if Node will not send the headers. */
  constructor(
    private readonly shared: Http2Session,
    private readonly outgoing: Outgoing,
    private readonly run: Run,
    private readonly outcome: Http2Outcome,
  ) {
    this.reused = shared.proven
    this.stream = shared.session.request(toHttp2(outgoing), {
      endStream: outgoing.payload.inline?.length === 0,
    })
  }

  start(): void {
    const { stream, run, outgoing } = this
    const { limits } = outgoing.request.settings
    run.sends++
    this.shared.occupy()
    this.noteEndOfStream()
    stream.on(
      'headers',
      this.guarded(() => {
        if (++this.interims <= limits.interimResponses) return
        throw limitExceeded('interimResponses', limits.interimResponses)
      }),
    )
    stream.on(
      'response',
      this.guarded((head, raw) => this.takeHead(head[':status'] ?? 0, raw)),
    )
    stream.on(
      'trailers',
      this.guarded((_, raw) => (this.trailers = fromHttp2(raw, limits))),
    )
    stream.on('data', (bytes: Buffer) => {
      this.watch()
      if (!this.over) this.inbox?.push(bytes, 0, bytes.length)
    })
    stream.on('end', () => this.complete && this.finish())
    stream.on('error', (error) => this.breakOff(error))
    stream.on('close', () => this.breakOff(undefined))
    stream.on('aborted', () => this.upload?.stop())

    const { inline } = outgoing.payload
    if (inline === undefined) this.startUpload()
    else if (inline.length > 0) stream.end(inline)
    this.watch()
    run.onCancel((error) => this.fail(error))
  }

  pause(): void {
    if (this.complete) return
    this.paused = true
    this.stream.pause()
    this.watch()
  }

  resume(): void {
    this.paused = false
    this.watch()
    this.stream.resume()
  }

  abandon(): void {
    this.fail(protocolError('the body was left unread'))
  }

  /**
   * Node also ends the readable side of a stream that was reset or lost, as if its body were whole.
   * Only for the real END_STREAM does it do so before it marks the stream closed.
   */
  private noteEndOfStream(): void {
    const { stream } = this
    const push = stream.push.bind(stream)
    stream.push = (chunk: unknown) => {
      if (chunk === null && !stream.closed && !stream.destroyed) {
        this.complete = true
        // What Node still holds, one window at most, would be lost with the session.
        this.resume()
      } else if (chunk === null && !this.complete) setImmediate(() => this.breakOff(undefined))
      return push(chunk)
    }
  }

  private guarded(take: (head: IncomingHttpStatusHeader, raw: Raw) => unknown) {
    return (head: IncomingHttpStatusHeader, _flags: number, raw: Raw): void => {
      try {
        if (!this.over) take(head, raw)
      } catch (error) {
        this.fail(toHttpError(error))
      }
    }
  }

  private takeHead(status: number, raw: Raw): void {
    const { request, timings } = this.outgoing
    const headers = fromHttp2(raw, request.settings.limits)
    const declared = hasNoBody(request.method, status) ? '0' : firstValue(headers, 'content-length')
    const body = (this.inbox = new Inbox(declared ? Number(declared) : undefined, this))
    if (status >= 300) this.upload?.stop()
    this.shared.proven = true
    this.phase = 'idle'
    this.watch()
    const head = { status, reason: '', httpVersion: '2', headers } as const
    this.outcome.answered(new Incoming(head, body, timings, this.started))
  }

  private startUpload(): void {
    const { stream } = this
    const upload = (this.upload = new Upload(this.outgoing.payload, this.run))
    const write = (piece: Uint8Array): Promise<void> =>
      new Promise((resolve) => {
        stream.write(piece, () => resolve(this.watch()))
      })
    const finish = (whole: boolean): void => {
      if (!whole || this.over) return
      stream.end()
      this.upload = undefined
      if (!this.inbox) this.phase = 'firstByte'
      this.watch()
    }
    this.phase = 'idle'
    upload.send(write).then(finish, (error: unknown) => {
      if (!upload.stopped) this.fail(toHttpError(error))
    })
  }

  private watch(): void {
    const { timeouts } = this.outgoing.request.settings
    if (!this.over) this.watchdog.set(this.paused ? Infinity : timeouts[this.phase])
  }

  private finish(): void {
    if (this.over || !this.inbox) return
    this.release()
    this.inbox.end(this.trailers)
  }

  /** The stream has ended, and the answer has not. */
  private breakOff(cause: unknown): void {
    if (this.over) return
    const { stream, shared, inbox } = this
    const when = inbox ? 'before the end of the body' : 'before any answer'
    const code = shared.session.destroyed ? undefined : stream.rstCode
    const late = (stream.id ?? Infinity) > shared.lastStream
    if (!inbox && (late || code === refusedStream)) {
      const excuse = late && shared.lastStream > 0 ? 'crowded out' : 'refused'
      this.run.sends--
      this.fail(refusal(), excuse)
    } else if (code === enhanceYourCalm && codeOf(cause) === 'ERR_HTTP2_STREAM_ERROR') {
      // Node stops a flood of headers with this code, and does not tell who sent it.
      const { message, limit } = limitExceeded(
        'headBytes',
        this.outgoing.request.settings.limits.headBytes,
      )
      const other = 'Or else the server reset the stream with ENHANCE_YOUR_CALM'
      this.fail(make('LimitExceeded', `${message}. ${other}`, { limit }))
    } else if (code === violation) {
      this.fail(protocolError('the stream broke the rules of HTTP/2'))
    } else {
      const error = toHttpError(sessionFailure(cause, when))
      const stale = code === undefined && this.reused && error._tag === 'ConnectionLost'
      this.fail(error, stale ? 'stale' : undefined)
    }
  }

  private fail(error: HttpError, excuse?: Excuse): void {
    if (this.over) return
    // A connection that has gone silent must not swallow later requests too.
    if (error._tag === 'Timeout' && error.phase !== 'total') this.shared.retire()
    this.release()
    if (this.inbox) this.inbox.fail(error)
    else this.outcome.failed(error, excuse)
  }

  private release(): void {
    const { stream } = this
    this.over = true
    this.watchdog.stop()
    this.upload?.stop()
    // `close` would first end an unfinished request in good order, as if its body were whole.
    if (this.upload) stream.destroy(new Error('the upload was cut off'))
    else if (!this.complete || stream.writableLength > 0) {
      stream.close(cancel)
      stream.resume()
    }
    this.shared.leave()
  }
}
