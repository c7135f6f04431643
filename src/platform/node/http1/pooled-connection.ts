// One HTTP/1 connection, through all the exchanges that it carries.

import { Deadline } from '../../../core/clock'
import type { Scope } from '../../../core/scope'
import { noBytes } from '../../../shared/bytes'
import { codeOf } from '../../../shared/describe'
import { lazy } from '../../../shared/memo'
import { clock } from '../clock'
import { dial, type Dialled, type DialOptions } from '../net/dial'
import type { Route } from '../net/route'
import { type Keeper, KeptConnection } from '../reuse'

/** The exchange that a connection is carrying. */
export interface ConnectionListener {
  /** The bytes are valid only during the call. */
  receive(bytes: Buffer, length: number): void
  /** No more will come. `cause` is absent for an orderly end. */
  hangUp(cause?: unknown): void
  expire(): void
  hasMoved(): boolean
}

// Each read is dealt with before the next begins, so one buffer serves every connection.
const readBuffer = lazy(() => Buffer.allocUnsafeSlow(256 * 1024))

type Callback = (error?: Error | null) => void

export class PooledConnection extends KeptConnection {
  listener: ConnectionListener | undefined
  onClose: (() => void) | undefined
  readonly deadline: Deadline = new Deadline(
    clock,
    () => (this.listener ? this.listener.expire() : this.retire()),
    { hasMoved: () => this.listener?.hasMoved() ?? false },
  )
  closed = false
  /** Why writing failed, on a connection that `outlastsWrites`. */
  writeFailure: Error | undefined
  private outlastsWrites = false

  static async open(
    route: Route,
    options: DialOptions,
    keeper: Keeper,
    scope: Scope,
  ): Promise<PooledConnection> {
    const buffer = readBuffer()
    let connection: PooledConnection | undefined = undefined
    const callback = (length: number): boolean => {
      connection?.receive(buffer, length)
      return true
    }
    const dialled = await dial(route, { ...options, onread: { buffer, callback } }, scope)
    return (connection = new PooledConnection(dialled, keeper, route.via !== undefined))
  }

  /** `streams` tells whether the socket's bytes come as `data` events. */
  constructor(dialled: Dialled, keeper: Keeper, streams: boolean) {
    super(dialled, keeper)
    const { socket } = dialled
    socket.allowHalfOpen = true
    socket.on('end', () => this.hangUp())
    socket.on('error', (error) => this.hangUp(error))
    socket.on('close', () => this.hangUp(new Error('the socket was closed')))
    if (streams) socket.on('data', (bytes: Buffer) => this.receive(bytes, bytes.length)).resume()
  }

  get reused(): boolean {
    return this.lastHeard !== undefined
  }

  /** Keeps it open for the next request, for at most `hint` ms, or else closes it. */
  rest(now: number, hint?: number): void {
    const ms = this.closed ? 0 : this.keep(now, hint)
    if (ms === 0) return this.retire()
    this.deadline.set(ms, now, true)
    this.socket.unref()
  }

  /** Stops a failed write from closing the socket, where an early answer may still lie unread. */
  outlastWrites(): void {
    if (this.outlastsWrites) return
    this.outlastsWrites = true
    const { socket } = this
    const noting =
      (done: Callback): Callback =>
      (error) => {
        this.writeFailure ??= error ?? undefined
        done()
      }
    const [write, writev] = [socket._write.bind(socket), socket._writev?.bind(socket)]
    socket._write = (chunk, encoding, done) => write(chunk, encoding, noting(done))
    socket._writev = (chunks, done) => writev?.(chunks, noting(done))
  }

  /**
   * A reset that arrives right behind data is reported as an orderly end. The socket still knows,
   * and tells the next write, even an empty one.
   */
  findReset(report: (reset: Error | undefined) => void): void {
    this.socket.write(noBytes, (error) => {
      const failure = error ?? this.writeFailure
      report(codeOf(failure) === 'ECONNRESET' ? failure : undefined)
    })
  }

  /** An exchange that it carries must have ended. */
  retire(): void {
    if (this.closed) return
    this.closed = true
    this.forget()
    this.deadline.stop()
    this.socket.destroy()
    this.onClose?.()
  }

  private receive(bytes: Buffer, length: number): void {
    // What comes unasked, such as a parting 408, must not be taken for the next answer.
    if (this.listener) this.listener.receive(bytes, length)
    else this.retire()
  }

  private hangUp(cause?: unknown): void {
    if (this.listener) this.listener.hangUp(cause)
    else this.retire()
  }
}
