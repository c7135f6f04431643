// One HTTP/2 connection, shared by all the requests to its route.

import type * as Http2 from 'node:http2'
import type { Socket } from 'node:net'
import { Deadline } from '../../../core/clock'
import type { Scope } from '../../../core/scope'
import { Semaphore, type Waiter } from '../../../core/semaphore'
import type { HttpError } from '../../../message/errors/error-types'
import { connectionLost, protocolError } from '../../../message/errors/failures'
import type { Limits } from '../../../message/request/settings'
import { codeOf, reasonOf } from '../../../shared/describe'
import { lazy } from '../../../shared/memo'
import { clock } from '../clock'
import type { Dialled } from '../net/dial'
import { brokenTls } from '../net/handshake'

const http2 = lazy(() => process.getBuiltinModule('node:http2'))

const streamWindow = 2 ** 20
const sessionWindow = 2 ** 24

/** Node's own limits stand above ours, which are checked exactly, and only stop a flood. */
const sessionOptions = ({ headBytes, headerLines }: Limits): Http2.ClientSessionOptions => {
  const pairs = Math.min(2 * headerLines + 16, 2 ** 20)
  // Without it, a field whose value ends in a space is dropped. Older versions of Node ignore it.
  const lenient = { strictFieldWhitespaceValidation: false }
  return {
    ...lenient,
    maxHeaderListPairs: pairs,
    maxSessionMemory: 1024,
    maxSendHeaderBlockLength: 2 ** 24,
    settings: {
      enablePush: false,
      initialWindowSize: streamWindow,
      maxHeaderListSize: Math.min(2 * headBytes + 32 * pairs, 2 ** 24 - 1),
    },
  }
}

export const sessionFailure = (cause: unknown, when: string): HttpError =>
  brokenTls(cause) ??
  (codeOf(cause) === 'ERR_HTTP2_ERROR'
    ? protocolError(`the server does not speak HTTP/2 as it should: ${reasonOf(cause)}`)
    : connectionLost(`the connection ended ${when}`, cause))

export interface SessionSetup extends Dialled {
  readonly origin: string
  readonly limits: Limits
  readonly background: boolean
  /** How long connecting took, in ms. */
  readonly roundTrip: number
  readonly pool: { readonly keepAlive: number }
  readonly onRetire: (session: Http2Session) => void
}

export class Http2Session implements Dialled {
  readonly socket: Socket
  readonly address: string | undefined
  readonly session: Http2.ClientHttp2Session
  /** Resolves when the server has sent its settings. */
  readonly ready: Promise<void>
  /** Whether it takes no new streams. */
  retired = false
  /** What the server has said with GOAWAY: why it leaves, and the last stream that it may have acted on. */
  goaway: { readonly code: number; readonly lastStream: number } | undefined
  /** Whether a stream was opened on it. */
  used = false
  /** When a part of an answer last came, if one has. */
  lastHeard: number | undefined

  /** Holds back the streams that the server has no room for, where no timeout runs against them. */
  private readonly semaphore = new Semaphore(0)
  private maxStreams = 0
  private pinging = false
  private readonly idleDeadline = new Deadline(clock, () => this.retire())
  private readonly pingDeadline = new Deadline(clock, () => this.retire())

  constructor(private readonly setup: SessionSetup) {
    const { socket } = setup
    this.socket = socket
    this.address = setup.address
    const session = http2().connect(setup.origin, {
      ...sessionOptions(setup.limits),
      createConnection: () => socket,
    })
    this.session = session
    this.ready = new Promise((resolve, reject) => {
      const fail = (cause?: unknown): void => {
        reject(sessionFailure(cause, 'before the server had agreed to HTTP/2'))
        this.retire()
      }
      session.on('error', fail).on('close', fail)
      socket.on('error', fail)
      session.once('remoteSettings', () => {
        if (!session.destroyed) session.setLocalWindowSize(sessionWindow)
        resolve()
      })
    })
    session.on('remoteSettings', ({ maxConcurrentStreams = 100 }: Http2.Settings) => {
      this.maxStreams = Math.max(maxConcurrentStreams, 1)
      this.admit()
    })
    session.on('goaway', (code: number, lastStream: number) => {
      this.goaway = { code, lastStream }
      this.retire()
    })
  }

  /** Waits for room for a stream. Whoever is admitted must `release`. */
  acquire(waiter: Waiter, scope: Scope): void {
    this.idleDeadline.set(Infinity)
    this.holdProcess(!this.setup.background)
    this.semaphore.acquire(waiter, scope)
  }

  release(): void {
    this.semaphore.release()
    this.rest()
  }

  /**
   * Call it when a request that began at `since` has given up. The path may have gone silent, so
   * new streams wait for the answer to a PING. If that is late, they move to another connection.
   */
  suspect(since: number): void {
    const { session, lastHeard = -Infinity } = this
    const pingTimeout = Math.min(50 + 3 * this.setup.roundTrip, 1000)
    const lively = lastHeard > Math.max(since, clock.now() - pingTimeout)
    if (lively || this.pinging || this.retired || session.destroyed) return
    this.pinging = true
    this.admit()
    this.pingDeadline.set(pingTimeout)
    session.ping((error) => {
      this.pinging = false
      this.pingDeadline.stop()
      if (error) return this.retire()
      this.admit()
      this.rest()
    })
  }

  /** With no stream open, it neither holds the process nor lasts long. */
  rest(): void {
    if (!this.semaphore.unused) return
    if (this.retired) return this.destroy()
    this.holdProcess(false)
    this.idleDeadline.set(this.setup.pool.keepAlive, clock.now(), true)
  }

  /** Open streams run to their end. Those that wait are let through, to find another session. */
  retire(): void {
    if (this.retired) return
    this.retired = true
    this.setup.onRetire(this)
    this.admit()
    this.rest()
  }

  private holdProcess(hold: boolean): void {
    // On a socket that is gone, each call would leave a listener behind.
    if (!this.socket.destroyed) this.socket[hold ? 'ref' : 'unref']()
  }

  private admit(): void {
    this.semaphore.resize(this.retired ? Infinity : this.pinging ? 0 : this.maxStreams)
  }

  private destroy(): void {
    this.idleDeadline.stop()
    this.pingDeadline.stop()
    this.session.destroy()
    // Node would wait for the server to close its side too.
    this.holdProcess(false)
    void clock.nextTurn().then(() => this.socket.destroy())
  }
}
