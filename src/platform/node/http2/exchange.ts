// One request and its answer on an HTTP/2 session.

import type { ClientHttp2Stream, IncomingHttpStatusHeader } from 'node:http2'
import { hasNoBody } from '../../../http1/framing'
import { Exchange, type Outcome } from '../../../interpreter/exchange'
import type { Run } from '../../../interpreter/run'
import type { Outgoing } from '../../../interpreter/wire'
import type { HttpError } from '../../../message/errors/error-types'
import {
  connectionLost,
  limitExceeded,
  protocolError,
  toHttpError,
} from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { firstValue, noFields } from '../../../message/headers/fields'
import { codeOf } from '../../../shared/describe'
import { clock } from '../clock'
import { TrafficProbe } from '../net/traffic'
import { fromHttp2, toHttp2 } from './fields'
import { type Http2Session, sessionFailure } from './session'

export const refusal = (): HttpError => connectionLost('the server refused the stream')

// RFC 9113 §7.
const [violation, refusedStream, cancel, enhanceYourCalm, http1Required] = [1, 7, 8, 11, 13]

const maxInlineBytes = 16 * 1024

type Raw = ReadonlyArray<string>

export class Http2Exchange extends Exchange {
  private readonly stream: ClientHttp2Stream
  private readonly reused: boolean
  private trailers = noFields
  private interims = 0
  /** The socket's `bytesWritten` after the last piece of the upload. */
  private written = 0
  private probe: TrafficProbe | undefined
  /** Deno may report data before the head that it follows. */
  private early: Buffer[] | undefined

  /** Throws if Node will not send the headers. */
  constructor(
    private readonly shared: Http2Session,
    outgoing: Outgoing,
    run: Run,
    outcome: Outcome,
  ) {
    super(outgoing, run, outcome)
    this.reused = shared.lastHeard !== undefined
    this.stream = shared.session.request(toHttp2(outgoing), {
      endStream: outgoing.payload.inline?.length === 0,
    })
  }

  start(): void {
    const { stream, run, outgoing } = this
    const { limits } = outgoing.request.settings
    run.sends++
    run.sendListener?.sent()
    this.shared.used = true
    this.noteEndOfStream()
    stream.on(
      'headers',
      this.guarded(() => {
        this.touch()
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
    stream.on('data', (bytes: Buffer) => this.takeData(bytes))
    stream.on('end', () => this.takeEnd())
    stream.on('error', (error) => this.breakOff(error))
    stream.on('close', () => this.breakOff(undefined))
    stream.on('aborted', () => this.upload?.stop())

    const { inline } = outgoing.payload
    // Flow control may hold back even a small body, and only an upload counts its progress.
    if (inline === undefined || inline.length > maxInlineBytes) this.startUpload()
    else if (inline.length > 0) stream.end(inline)
    this.touch()
    this.begin()
  }

  override expire(): void {
    // A connection that has gone silent must not swallow later requests too.
    if (!this.complete) this.shared.retire()
    super.expire()
  }

  override hasMoved(): boolean {
    this.probe ??= new TrafficProbe(this.shared.socket)
    return this.probe.hasMoved(this.written)
  }

  protected setFlowing(flowing: boolean): void {
    if (flowing) this.stream.resume()
    else this.stream.pause()
  }

  protected release(): void {
    const { stream } = this
    // `close` would first end an unfinished request in good order, as if its body were whole.
    if (this.upload) stream.destroy(new Error('the upload was cut off'))
    else if (!this.complete || stream.writableLength > 0) {
      stream.close(cancel)
      stream.resume()
    }
    if (this.run.failure) this.shared.suspect(this.started)
    this.shared.release()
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
      } else if (chunk === null && !this.complete)
        void clock.nextTurn().then(() => this.breakOff(undefined))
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
    const { method, settings } = this.outgoing.request
    const headers = fromHttp2(raw, settings.limits)
    const declared = hasNoBody(method, status) ? '0' : firstValue(headers, 'content-length')
    const head = { status, reason: '', httpVersion: '2', headers } as const
    this.shared.lastHeard = clock.now()
    this.receiveHead(head, declared ? Number(declared) : undefined)
    this.early?.forEach((bytes) => this.takeData(bytes))
    this.advance()
    this.announce()
    if (this.stream.readableEnded) this.takeEnd()
  }

  private takeData(bytes: Buffer): void {
    if (this.over) return
    this.touch((this.shared.lastHeard = clock.now()))
    if (this.incoming) this.incoming.body.push(bytes, 0, bytes.length)
    else (this.early ??= []).push(bytes)
  }

  private takeEnd(): void {
    if (this.complete) this.finishIfWhole(this.trailers)
  }

  private startUpload(): void {
    const { stream } = this
    this.sendBody(
      async (piece) => {
        await new Promise((resolve) => stream.write(piece, resolve))
        this.written = this.shared.socket.bytesWritten
      },
      () => stream.end(),
    )
  }

  /** The stream has ended, and the answer has not. */
  private breakOff(cause: unknown): void {
    if (this.over) return
    const { stream, shared, incoming } = this
    const when = incoming ? 'before the end of the body' : 'before any answer'
    const code = shared.session.destroyed ? undefined : stream.rstCode
    const { code: parting, lastStream = Infinity } = shared.goaway ?? {}
    const late = (stream.id ?? Infinity) > lastStream
    if (!incoming && (code === http1Required || (late && parting === http1Required))) {
      this.run.sends--
      const advice =
        "the server requires HTTP/1.1 for this request; use withHttpVersion('1.1') or '2'"
      this.fail(protocolError(advice), 'http1-required')
    } else if (!incoming && (late || code === refusedStream)) {
      const reason = late && lastStream > 0 ? 'after-goaway' : 'refused'
      this.run.sends--
      this.fail(refusal(), reason)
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
      const error = sessionFailure(cause, when)
      const stale = code === undefined && this.reused && error._tag === 'ConnectionLost'
      this.fail(error, stale ? 'stale' : undefined)
    }
  }
}
