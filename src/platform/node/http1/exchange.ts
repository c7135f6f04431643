// One request and its answer on a link.

import { chunkSizeLine, requestHead } from '../../../http1/format'
import { keepAliveHint } from '../../../http1/framing'
import { type Head, ResponseParser, type ResponseSink } from '../../../http1/response-parser'
import type { HttpError } from '../../../message/errors/error-types'
import { protocolError, timeout, toHttpError } from '../../../message/errors/failures'
import { firstValue, hasToken, type Headers } from '../../../message/headers/fields'
import { codeOf } from '../../../shared/describe'
import { Inbox, type Source } from '../../../interpreter/body/incoming-body'
import { Upload } from '../../../interpreter/body/upload'
import { batched } from '../../../interpreter/clock'
import { Incoming, type Outgoing, type Run } from '../../../interpreter/run'
import { tlsError } from '../net/dial'
import type { Link, Tenant } from './pooled-connection'
import type { Berth } from './pool'
import type { Route } from '../net/route'

/** `stale` tells that a reused connection was closing before the request reached it. */
export interface Outcome {
  answered(incoming: Incoming, stale: boolean): void
  failed(error: HttpError, stale: boolean): void
}

const headOf = ({ request, target, headers }: Outgoing, { via }: Route): string => {
  const version = request.settings.httpVersion === '1.0' ? '1.0' : '1.1'
  if (!via?.forwards) return requestHead(request.method, target.path, version, headers)
  const { authorization } = via
  const all: Headers =
    authorization === undefined ? headers : [...headers, ['Proxy-Authorization', authorization]]
  return requestHead(request.method, target.href, version, all)
}

// A client should leave a little before the server would.
const hintMargin = 1000

const finishSoon = batched((exchange: Http1Exchange) => exchange.finish())

export class Http1Exchange implements Tenant, ResponseSink, Source {
  private readonly parser: ResponseParser
  private phase: 'firstByte' | 'idle' = 'firstByte'
  private upload: Upload | undefined
  private response: Head | undefined
  private inbox: Inbox | undefined
  private trailers: Headers | undefined
  /** Whether anything has happened that rules out another exchange on this link. */
  private spoilt = false
  private paused = false
  private announced = false
  private over = false

  constructor(
    private readonly link: Link,
    private readonly berth: Berth,
    private readonly outgoing: Outgoing,
    private readonly run: Run,
    private readonly outcome: Outcome,
    private readonly started: number,
  ) {
    this.parser = new ResponseParser(outgoing.request.method, outgoing.request.settings, this)
  }

  start(): void {
    const { link, run, outgoing } = this
    link.tenant = this
    run.onCancel((error) => this.fail(error))
    if (link.closed) this.hangUp()
    if (this.over) return

    run.sends++
    link.socket.ref()
    const head = headOf(outgoing, this.berth.route)
    const { inline } = outgoing.payload
    if (inline === undefined) return this.startUpload(head)
    this.watch(this.started)
    if (inline.length === 0) return void link.socket.write(head, 'latin1')
    const bytes = Buffer.allocUnsafe(head.length + inline.length)
    bytes.set(inline, bytes.write(head, 'latin1'))
    link.socket.write(bytes)
  }

  // What the link reports.

  receive(bytes: Buffer, length: number): void {
    try {
      if (this.parser.feed(bytes, 0, length) < length) this.spoilt = true
    } catch (error) {
      return this.fail(toHttpError(error))
    }
    if (this.parser.done || this.over) return
    this.phase = this.response || this.upload || this.parser.inHead ? 'idle' : 'firstByte'
    this.watch()
    this.announce()
  }

  hangUp(cause?: unknown): void {
    const { response, link } = this
    this.spoilt = true
    if (this.parser.done) return
    if (response?.framing.body !== 'close') return this.close(cause)
    // A server that turns an upload down closes with data unread, and that always is a reset.
    if (this.upload && response.status >= 300) this.close(undefined)
    else if (cause === undefined) link.findReset((reset) => this.close(reset))
    else this.close(cause)
  }

  expire(): void {
    if (this.parser.done) return
    this.fail(timeout(this.phase, this.outgoing.request.settings.timeouts[this.phase]))
  }

  // What the parser finds.

  head(head: Head): void {
    const { status, framing } = head
    if (status === 101 && firstValue(this.outgoing.headers, 'upgrade') === undefined) {
      throw protocolError('the server switched protocols unasked')
    }
    if (status >= 300) this.upload?.stop()
    this.response = head
    this.inbox = new Inbox(typeof framing.body === 'number' ? framing.body : undefined, this)
  }

  data(bytes: Buffer, start: number, end: number): void {
    this.inbox?.push(bytes, start, end)
  }

  end(trailers: Headers): void {
    this.trailers = trailers
    // Stray bytes may be part of the same arrival, in another TLS record. They get to show first.
    finishSoon(this)
  }

  // What the reader of the body asks.

  pause(): void {
    this.paused = true
    this.link.socket.pause()
    this.watch()
  }

  resume(): void {
    if (this.over) return
    this.paused = false
    this.watch()
    this.link.socket.resume()
  }

  abandon(): void {
    if (!this.parser.done) this.fail(protocolError('the body was left unread'))
  }

  private startUpload(head: string): void {
    const { link, outgoing } = this
    const { socket } = link
    const chunked = outgoing.payload.length === undefined
    const upload = (this.upload = new Upload(outgoing.payload, this.run))
    const write = (piece: Uint8Array): Promise<void> =>
      new Promise((resolve) => {
        const written = (): void => {
          if (link.writeFailure || this.over) upload.stop()
          else this.watch()
          resolve()
        }
        if (!chunked) return void socket.write(piece, written)
        socket.cork()
        socket.write(chunkSizeLine(piece.length))
        socket.write(piece)
        socket.write('\r\n', written)
        socket.uncork()
      })
    const finish = (whole: boolean): void => {
      if (!whole || this.over) return
      if (chunked) socket.write('0\r\n\r\n')
      this.upload = undefined
      if (!this.response) this.phase = 'firstByte'
      this.watch()
    }

    this.phase = 'idle'
    this.watch()
    link.outlastWrites()
    socket.write(head, 'latin1')
    upload.send(write).then(finish, (error: unknown) => {
      if (!upload.stopped) this.fail(toHttpError(error))
    })
  }

  /** A reader that has fallen behind is no fault of the server's. */
  private watch(now?: number): void {
    const { timeouts } = this.outgoing.request.settings
    if (!this.over) this.link.watchdog.set(this.paused ? Infinity : timeouts[this.phase], now)
  }

  private close(cause: unknown): void {
    try {
      if (codeOf(cause)?.startsWith('ERR_SSL_')) throw tlsError('the TLS connection failed', cause)
      this.parser.close(cause)
    } catch (error) {
      this.fail(toHttpError(error), !this.parser.started)
    }
  }

  private announce(): void {
    const { response, inbox } = this
    if (this.announced || !response || !inbox) return
    this.announced = true
    const { status, framing, reusable } = response
    const { timings } = this.outgoing
    const incoming = new Incoming(response, inbox, timings, this.started, framing.codings)
    // A parting 408 may cross the request on its way.
    const parting = status === 408 && !reusable && this.link.idleSince !== undefined
    this.outcome.answered(incoming, parting)
  }

  private fail(error: HttpError, unanswered = false): void {
    if (this.over) return
    const stale = unanswered && error._tag === 'ConnectionLost' && this.link.idleSince !== undefined
    this.over = true
    this.announce()
    this.release(0)
    if (this.inbox) this.inbox.fail(error)
    else this.outcome.failed(error, stale)
  }

  finish(): void {
    const { response, trailers, inbox, outgoing, link } = this
    if (this.over || !response || !trailers || !inbox) return
    const reusable =
      response.reusable &&
      !this.spoilt &&
      !this.upload &&
      link.socket.writableLength === 0 &&
      outgoing.request.settings.httpVersion !== '1.0' &&
      !hasToken(outgoing.headers, 'connection', 'close')
    if (this.paused) link.socket.resume()
    inbox.end(trailers)
    this.announce()
    this.release(reusable ? keepAliveHint(response.headers) - hintMargin : 0)
  }

  private release(keepFor: number): void {
    this.over = true
    this.upload?.stop()
    this.berth.giveBack(this.link, keepFor)
  }
}
