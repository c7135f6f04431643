// One request and its answer on a connection.

import type { Outcome } from '../../../core/exchange'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import { chunkSizeLine, requestHead } from '../../../http1/format'
import { keepAliveHint } from '../../../http1/framing'
import { type Head, ResponseParser, type ResponseSink } from '../../../http1/response-parser'
import { protocolError, toHttpError } from '../../../message/errors/failures'
import { firstValue, hasToken, type Headers, noFields } from '../../../message/headers/fields'
import { batched } from '../clock'
import { brokenTls } from '../net/handshake'
import type { Route } from '../net/route'
import { TrafficProbe } from '../net/traffic'
import { SocketExchange } from '../socket-exchange'
import type { OriginPool } from './pool'
import type { ConnectionListener, PooledConnection } from './pooled-connection'

const headOf = ({ request, target, headers }: Outgoing, { via }: Route): string => {
  const version = request.settings.httpVersion === '1.0' ? '1.0' : '1.1'
  return requestHead(request.method, via?.forwards ? target.href : target.path, version, headers)
}

// A client should leave a little before the server would.
const hintMargin = 1000

const finishSoon = batched((exchange: Http1Exchange) => exchange.settle())

export class Http1Exchange extends SocketExchange implements ConnectionListener, ResponseSink {
  private readonly parser: ResponseParser
  private response: Head | undefined
  private trailers = noFields
  /** Whether anything has happened that rules out another exchange on this connection. */
  private mustClose = false
  private probe: TrafficProbe | undefined

  constructor(
    protected readonly connection: PooledConnection,
    private readonly origin: OriginPool,
    outgoing: Outgoing,
    run: Run,
    outcome: Outcome,
    started: number,
  ) {
    super(outgoing, run, outcome, started, connection.deadline)
    this.parser = new ResponseParser(outgoing.request.method, outgoing.request.settings, this)
  }

  start(): void {
    const { connection, run, outgoing } = this
    connection.listener = this
    this.begin()
    if (connection.closed) this.hangUp()
    if (this.over) return

    this.countAsSent()
    if (!run.background) connection.socket.ref()
    const head = headOf(outgoing, this.origin.route)
    const inline = this.inlineBody()
    if (inline === undefined) return this.startUpload(head)
    this.touch(this.started)
    if (inline.length === 0) return void connection.socket.write(head, 'latin1')
    const bytes = Buffer.allocUnsafe(head.length + inline.length)
    bytes.set(inline, bytes.write(head, 'latin1'))
    connection.socket.write(bytes)
  }

  // What the connection reports.

  receive(bytes: Buffer, length: number): void {
    try {
      if (this.parser.feed(bytes, 0, length) < length) this.mustClose = true
    } catch (error) {
      return this.fail(toHttpError(error))
    }
    if (this.complete || this.over) return
    this.advance(this.parser.inHead)
    this.announce()
  }

  hangUp(cause?: unknown): void {
    const { response, connection } = this
    this.mustClose = true
    if (this.complete) return
    if (response?.framing.body !== 'close') return this.close(cause)
    // A server that turns an upload down closes with data unread, and that always is a reset.
    if (this.outgoing.payload.length !== 0 && response.status >= 300) this.close(undefined)
    else if (cause === undefined) connection.findReset((reset) => this.close(reset))
    else this.close(cause)
  }

  override hasMoved(): boolean {
    const { socket } = this.connection
    this.probe ??= new TrafficProbe(socket)
    return this.probe.hasMoved(this.outgoing.payload.inline ? 0 : socket.bytesWritten)
  }

  // What the parser finds.

  interim({ status }: Head): void {
    this.receiveInterim(status)
  }

  head(head: Head): void {
    const { status, framing } = head
    if (status === 101 && firstValue(this.outgoing.headers, 'upgrade') === undefined) {
      throw protocolError('the server switched protocols unasked')
    }
    this.response = head
    const length = typeof framing.body === 'number' ? framing.body : undefined
    this.receiveHead(head, length, framing)
  }

  data(bytes: Uint8Array, start: number, end: number): void {
    this.incoming?.body.push(bytes, start, end)
  }

  end(trailers: Headers): void {
    this.complete = true
    this.trailers = trailers
    // Stray bytes may be part of the same arrival, in another TLS record. They get to show first.
    finishSoon(this)
  }

  settle(): void {
    this.finish(this.trailers)
  }

  protected override announce(): void {
    // A parting 408 may cross the request on its way.
    const parting = this.response?.status === 408 && !this.response.reusable
    super.announce(parting && this.connection.reused ? 'stale' : undefined)
  }

  protected avoidReuse(): void {
    this.mustClose = true
  }

  protected setFlowing(flowing: boolean): void {
    if (flowing) this.connection.socket.resume()
    else this.connection.socket.pause()
  }

  protected release(succeeded: boolean): void {
    const { response, outgoing, connection } = this
    const reusable =
      succeeded &&
      response?.reusable &&
      !this.mustClose &&
      !this.upload &&
      connection.socket.writableLength === 0 &&
      outgoing.request.settings.httpVersion !== '1.0' &&
      !hasToken(outgoing.headers, 'connection', 'close')
    if (reusable && this.paused) connection.socket.resume()
    this.origin.release(connection, reusable ? keepAliveHint(response.headers) - hintMargin : 0)
  }

  private startUpload(head: string): void {
    const { connection, outgoing } = this
    const { socket } = connection
    const chunked = outgoing.payload.length === undefined
    const write = (piece: Uint8Array): Promise<void> =>
      new Promise((resolve) => {
        const written = (): void => {
          if (connection.writeFailure) this.upload?.stop()
          resolve()
        }
        if (!chunked) return void socket.write(piece, written)
        socket.cork()
        socket.write(chunkSizeLine(piece.length))
        socket.write(piece)
        socket.write('\r\n', written)
        socket.uncork()
      })
    connection.outlastWrites()
    socket.write(head, 'latin1')
    this.sendBody(write, () => chunked && socket.write('0\r\n\r\n'))
  }

  private close(cause: unknown): void {
    const tlsFailure = brokenTls(cause)
    if (tlsFailure) return this.fail(tlsFailure)
    try {
      this.parser.close(cause)
    } catch (thrown) {
      const error = toHttpError(thrown)
      const stale =
        error._tag === 'ConnectionLost' && !this.parser.started && this.connection.reused
      this.fail(error, stale ? 'stale' : undefined)
    }
  }
}
