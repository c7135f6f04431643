// One HTTP/1 connection, through all the exchanges that it carries.

import type { Socket } from 'node:net'
import { noBytes } from '../../../shared/bytes'
import { codeOf } from '../../../shared/describe'
import { lazy } from '../../../shared/lazy'
import { Watchdog } from '../../../interpreter/clock'
import type { Scope } from '../../../interpreter/scope'
import { dial, type DialOptions } from '../net/dial'
import type { Route } from '../net/route'

/** The exchange that a link is carrying. */
export interface Tenant {
  /** The bytes are on loan. */
  receive(bytes: Buffer, length: number): void
  /** No more will come. `cause` is absent for an orderly end. */
  hangUp(cause?: unknown): void
  expire(): void
}

// Each read is dealt with before the next begins, so one buffer serves every connection.
const readBuffer = lazy(() => Buffer.allocUnsafeSlow(256 * 1024))

type Callback = (error?: Error | null) => void

export class Link {
  tenant: Tenant | undefined
  /** When its last exchange ended, by `elapsed`; `undefined` before the first. */
  idleSince: number | undefined
  onClose: (() => void) | undefined
  readonly watchdog: Watchdog = new Watchdog(() =>
    this.tenant ? this.tenant.expire() : this.destroy(),
  )
  closed = false
  /** Why writing failed, on a link that `outlastsWrites`. */
  writeFailure: Error | undefined
  private patient = false

  static async open(route: Route, options: DialOptions, scope: Scope): Promise<Link> {
    const buffer = readBuffer()
    let link: Link | undefined = undefined
    const callback = (length: number): boolean => {
      link?.receive(buffer, length)
      return true
    }
    const socket = await dial(route, { ...options, onread: { buffer, callback } }, scope)
    return (link = new Link(socket, route.via !== undefined))
  }

  /** `streams` tells whether the socket's bytes come as `data` events. */
  constructor(
    readonly socket: Socket,
    streams: boolean,
  ) {
    socket.allowHalfOpen = true
    socket.on('end', () => this.hangUp())
    socket.on('error', (error) => this.hangUp(error))
    socket.on('close', () => this.hangUp(new Error('the socket was closed')))
    if (streams) socket.on('data', (bytes: Buffer) => this.receive(bytes, bytes.length)).resume()
  }

  /** Stops a failed write from closing the socket, where an early answer may still lie unread. */
  outlastWrites(): void {
    if (this.patient) return
    this.patient = true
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
    this.watchdog.stop()
    this.socket.destroy()
    this.onClose?.()
  }

  private receive(bytes: Buffer, length: number): void {
    // What comes unasked, such as a parting 408, must not be taken for the next answer.
    if (this.tenant) this.tenant.receive(bytes, length)
    else this.destroy()
  }

  private hangUp(cause?: unknown): void {
    if (this.tenant) this.tenant.hangUp(cause)
    else this.destroy()
  }
}
