// One HTTP/1 connection, through all the exchanges that it carries.

import type { Socket } from 'node:net'
import { Deadline } from '../../../core/clock'
import type { Scope } from '../../../core/scope'
import { noBytes } from '../../../shared/bytes'
import { codeOf } from '../../../shared/describe'
import { lazy } from '../../../shared/memo'
import { clock } from '../clock'
import { dial, type Dialled, type DialOptions } from '../net/dial'
import type { Route } from '../net/route'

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

export class PooledConnection implements Dialled {
  readonly socket: Socket
  readonly address: string | undefined
  listener: ConnectionListener | undefined
  /** When its last exchange ended, by the clock; `undefined` before the first. */
  idleSince: number | undefined
  onClose: (() => void) | undefined
  readonly deadline: Deadline = new Deadline(
    clock,
    () => (this.listener ? this.listener.expire() : this.destroy()),
    { hasMoved: () => this.listener?.hasMoved() ?? false },
  )
  closed = false
  /** Why writing failed, on a connection that `outlastsWrites`. */
  writeFailure: Error | undefined
  private outlastsWrites = false

  static async open(route: Route, options: DialOptions, scope: Scope): Promise<PooledConnection> {
    const buffer = readBuffer()
    let connection: PooledConnection | undefined = undefined
    const callback = (length: number): boolean => {
      connection?.receive(buffer, length)
      return true
    }
    const dialled = await dial(route, { ...options, onread: { buffer, callback } }, scope)
    return (connection = new PooledConnection(dialled, route.via !== undefined))
  }

  /** `streams` tells whether the socket's bytes come as `data` events. */
  constructor({ socket, address }: Dialled, streams: boolean) {
    this.socket = socket
    this.address = address
    socket.allowHalfOpen = true
    socket.on('end', () => this.hangUp())
    socket.on('error', (error) => this.hangUp(error))
    socket.on('close', () => this.hangUp(new Error('the socket was closed')))
    if (streams) socket.on('data', (bytes: Buffer) => this.receive(bytes, bytes.length)).resume()
  }

  get reused(): boolean {
    return this.idleSince !== undefined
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

  destroy(): void {
    if (this.closed) return
    this.closed = true
    this.deadline.stop()
    this.socket.destroy()
    this.onClose?.()
  }

  private receive(bytes: Buffer, length: number): void {
    // What comes unasked, such as a parting 408, must not be taken for the next answer.
    if (this.listener) this.listener.receive(bytes, length)
    else this.destroy()
  }

  private hangUp(cause?: unknown): void {
    if (this.listener) this.listener.hangUp(cause)
    else this.destroy()
  }
}
