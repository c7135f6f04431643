// One request and its answer on an HTTP/2 session.

import type { ClientHttp2Stream } from 'node:http2'
import type { Outcome } from '../../../core/exchange'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import { hasNoBody } from '../../../http1/framing'
import type { HttpError } from '../../../message/errors/error-types'
import {
  connectionLost,
  limitExceeded,
  protocolError,
  toHttpError,
} from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { firstValue, type Headers, noFields } from '../../../message/headers/fields'
import { codeOf } from '../../../shared/describe'
import { batched, clock } from '../clock'
import { TrafficProbe } from '../net/traffic'
import { SocketExchange } from '../socket-exchange'
import { fromHttp2, toHttp2 } from './fields'
import { type Http2Session, sessionFailure } from './session'
import { type Raw, type StreamListener, unwatch, watch } from './stream'

export const refusal = (): HttpError => connectionLost('the server refused the stream')

// RFC 9113 §7.
const [violation, refusedStream, cancel, enhanceYourCalm, http1Required] = [1, 7, 8, 11, 13]

const maxInlineBytes = 16 * 1024

// By the next turn most bodies have come too. Many whole answers at once take much less work than their events.
const takeHeadSoon = batched((exchange: Http2Exchange) => exchange.takeHead())

export class Http2Exchange extends SocketExchange implements StreamListener {
  private readonly stream: ClientHttp2Stream
  private readonly reused: boolean
  private trailers = noFields
  private interims = 0
  /** The socket's `bytesWritten` after the last piece of the upload. */
  private written = 0
  private probe: TrafficProbe | undefined
  /** The head, from when it comes until it is taken, and the data that has come by then. */
  private head: { readonly status: number; readonly raw: Raw } | undefined
  private early: Buffer[] | undefined

  /** Throws if Node will not send the headers. */
  constructor(
    protected readonly connection: Http2Session,
    outgoing: Outgoing,
    run: Run,
    outcome: Outcome,
  ) {
    super(outgoing, run, outcome)
    this.reused = connection.lastHeard !== undefined
    const endStream = outgoing.payload.inline?.length === 0
    // That is the default for a GET, and Node is slow to copy options.
    const options = endStream && outgoing.request.method === 'GET' ? undefined : { endStream }
    this.stream = connection.session.request(toHttp2(outgoing), options)
  }

  start(): void {
    const { stream } = this
    this.countAsSent()
    watch(stream, this)

    const inline = this.inlineBody()
    // Flow control may hold back even a small body, and only an upload counts its progress.
    if (inline === undefined || inline.length > maxInlineBytes) this.startUpload()
    else if (inline.length > 0) stream.end(inline)
    this.touch()
    this.begin()
  }

  override expire(): void {
    // A connection that has gone silent must not swallow later requests too.
    if (!this.complete) this.connection.retire()
    super.expire()
  }

  override hasMoved(): boolean {
    this.probe ??= new TrafficProbe(this.connection.socket)
    return this.probe.hasMoved(this.written)
  }

  protected avoidReuse(): void {
    this.connection.retire()
  }

  protected setFlowing(flowing: boolean): void {
    if (flowing) this.stream.resume()
    else this.stream.pause()
  }

  protected release(): void {
    const { stream } = this
    unwatch(stream)
    // `close` would first end an unfinished request in good order, as if its body were whole.
    if (this.upload) stream.destroy(new Error('the upload was cut off'))
    else if (!this.complete || stream.writableLength > 0) {
      stream.close(cancel)
      stream.resume()
    }
    if (this.run.failure) this.connection.suspect(this.started)
    this.connection.release()
  }

  // What the stream reports.

  takeEndOfStream(real: boolean): void {
    if (real) {
      this.complete = true
      // What Node still holds, one window at most, would be lost with the session.
      this.resume()
    } else if (!this.complete) void clock.nextTurn().then(() => this.breakOff(undefined))
  }

  takeFields(kind: 'interim' | 'head' | 'trailers', status: number, raw: Raw): void {
    const { limits } = this.outgoing.request.settings
    if (kind === 'head') {
      this.touch((this.connection.lastHeard = clock.now()))
      this.head = { status, raw }
      takeHeadSoon(this)
    } else if (kind === 'trailers') {
      this.takeHead()
      this.trailers = this.fieldsOf(raw) ?? noFields
    } else if (++this.interims <= limits.interimResponses) {
      this.touch()
      this.receiveInterim(status)
    } else this.fail(limitExceeded('interimResponses', limits.interimResponses))
  }

  stopUpload(): void {
    this.upload?.stop()
  }

  takeHead(): void {
    const { head, early } = this
    this.head = undefined
    const headers = head && !this.over && this.fieldsOf(head.raw)
    if (!headers) return
    const { status } = head
    const { method } = this.outgoing.request
    const declared = hasNoBody(method, status) ? '0' : firstValue(headers, 'content-length')
    const { body } = this.receiveHead(
      { status, reason: '', httpVersion: '2', headers },
      declared ? Number(declared) : undefined,
    )
    this.early = undefined
    for (const bytes of early ?? []) body.push(bytes, 0, bytes.length)
    if (this.stream.readableEnded) this.takeEnd()
    this.advance()
    this.announce()
  }

  takeData(bytes: Buffer): void {
    if (!this.incoming) return void (this.early ??= []).push(bytes)
    this.touch((this.connection.lastHeard = clock.now()))
    this.incoming.body.push(bytes, 0, bytes.length)
  }

  takeEnd(): void {
    if (this.complete) this.finishIfWhole(this.trailers)
  }

  /** Fields that are over a limit fail the exchange. */
  private fieldsOf(raw: Raw): Headers | undefined {
    try {
      return fromHttp2(raw, this.outgoing.request.settings.limits)
    } catch (error) {
      this.fail(toHttpError(error))
      return undefined
    }
  }

  private startUpload(): void {
    const { stream } = this
    this.sendBody(
      async (piece) => {
        await new Promise((resolve) => stream.write(piece, resolve))
        this.written = this.connection.socket.bytesWritten
      },
      () => stream.end(),
    )
  }

  /** The stream has ended, and the answer has not. */
  breakOff(cause: unknown): void {
    if (this.head && this.complete && this.stream.readableEnded) return
    this.takeHead()
    if (this.over) return
    const { stream, connection, incoming } = this
    const when = incoming ? 'before the end of the body' : 'before any answer'
    const code = connection.session.destroyed ? undefined : stream.rstCode
    const { code: parting, lastStream = Infinity } = connection.goaway ?? {}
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
      const { headBytes } = this.outgoing.request.settings.limits
      const { message, limit } = limitExceeded('headBytes', headBytes)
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
