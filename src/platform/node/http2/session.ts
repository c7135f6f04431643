// One HTTP/2 connection, shared by the requests to its route.

import type * as Http2 from 'node:http2'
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
import { type Keeper, KeptConnection } from '../reuse'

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
  readonly keeper: Keeper
  /** A stream has ended, and no request waits here for its place. */
  readonly onRoom: () => void
  readonly onRetire: (session: Http2Session) => void
}

// Streams that have all been open for this long may never end, as with event streams.
const crowdedAfter = 250

export class Http2Session extends KeptConnection {
  readonly session: Http2.ClientHttp2Session
  /** Resolves when the server has sent its settings. */
  readonly ready: Promise<void>
  /** Whether it takes no new streams. */
  retired = false
  /** What the server has said with GOAWAY: why it leaves, and the last stream that it may have acted on. */
  goaway: { readonly code: number; readonly lastStream: number } | undefined
  /** Whether it is sending those that wait for a stream to look for another connection. */
  private crowded = false

  /** Holds back the streams that the server has no room for, where no timeout runs against them. */
  private readonly semaphore = new Semaphore(0)
  private maxStreams = 0
  private pinging = false
  private readonly idleDeadline = new Deadline(clock, () => this.retire())
  private readonly pingDeadline = new Deadline(clock, () => this.retire())
  private readonly crowdDeadline = new Deadline(clock, () => this.disperse())

  constructor(private readonly setup: SessionSetup) {
    super(setup, setup.keeper)
    const { socket } = setup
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

  get hasRoom(): boolean {
    return this.semaphore.held < this.maxStreams
  }

  /** Waits for room for a stream. Whoever is admitted must try to `take` it, and then `release`. */
  acquire(waiter: Waiter, scope: Scope): void {
    this.idleDeadline.set(Infinity)
    this.holdProcess(!this.setup.background)
    const isFirst = !this.semaphore.hasWaiters
    this.semaphore.acquire(waiter, scope)
    if (isFirst) this.watchQueue()
  }

  override take(now: number): boolean {
    const { session, socket } = this
    if (session.destroyed || session.closed || !socket.readable) this.retire()
    return !this.retired && !this.crowded && super.take(now)
  }

  release(): void {
    this.semaphore.release()
    this.watchQueue()
    if (this.hasRoom && !this.retired) this.setup.onRoom()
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
    const now = clock.now()
    const ms = this.keep(now)
    if (ms === 0) return this.retire()
    this.holdProcess(false)
    this.idleDeadline.set(ms, now, true)
  }

  /** Open streams run to their end. Those that wait are let through, to find another session. */
  retire(): void {
    if (this.retired) return
    this.retired = true
    this.forget()
    this.setup.onRetire(this)
    this.admit()
    this.rest()
  }

  private holdProcess(hold: boolean): void {
    // On a socket that is gone, each call would leave a listener behind.
    if (!this.socket.destroyed) this.socket[hold ? 'ref' : 'unref']()
  }

  private admit(): void {
    const letsAllThrough = this.retired || this.crowded
    this.semaphore.resize(letsAllThrough ? Infinity : this.pinging ? 0 : this.maxStreams)
  }

  private watchQueue(): void {
    if (this.semaphore.hasWaiters) this.crowdDeadline.set(crowdedAfter)
  }

  private disperse(): void {
    this.crowded = true
    this.admit()
    this.crowded = false
    this.admit()
  }

  private destroy(): void {
    this.idleDeadline.stop()
    this.pingDeadline.stop()
    this.crowdDeadline.stop()
    this.session.destroy()
    // Node would wait for the server to close its side too.
    this.holdProcess(false)
    void clock.nextTurn().then(() => this.socket.destroy())
  }
}
