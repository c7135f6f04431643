// One HTTP/2 connection, shared by all the requests to its route.

import type * as Http2 from 'node:http2'
import type { Socket } from 'node:net'
import { Deadline } from '../../../interpreter/clock'
import { Semaphore } from '../../../interpreter/semaphore'
import { connectionLost, protocolError } from '../../../message/errors/failures'
import type { Limits } from '../../../message/request/settings'
import { codeOf, reasonOf } from '../../../shared/describe'
import { lazy } from '../../../shared/lazy'
import { clock } from '../clock'
import { tlsError } from '../net/dial'

export const http2 = lazy(() => process.getBuiltinModule('node:http2'))

const streamWindow = 2 ** 20
const sessionWindow = 2 ** 24

/** Node's own limits stand above ours, which are checked exactly, and only stop a flood. */
const sessionOptions = ({ headBytes, headerLines }: Limits): Http2.ClientSessionOptions => {
  const pairs = Math.min(2 * headerLines + 16, 2 ** 20)
  return {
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

export const sessionFailure = (cause: unknown, when: string): Error => {
  if (codeOf(cause)?.startsWith('ERR_SSL_')) return tlsError('the TLS connection failed', cause)
  return codeOf(cause) === 'ERR_HTTP2_ERROR'
    ? protocolError(`the server does not speak HTTP/2 as it should: ${reasonOf(cause)}`)
    : connectionLost(`the connection ended ${when}`, cause)
}

export class Http2Session {
  readonly session: Http2.ClientHttp2Session
  /** Holds back the streams that the server has no room for, where no timeout runs against them. */
  readonly semaphore: Semaphore = new Semaphore(0)
  /** Resolves when the server has sent its settings. */
  readonly ready: Promise<void>
  /** Whether it takes no new streams. */
  retired = false
  /** The last stream that the server may have acted on, once it has said GOAWAY. */
  lastStream = Infinity
  /** Whether a stream was opened on it. */
  used = false
  /** Whether the server has answered on it. */
  proven = false
  private readonly deadline = new Deadline(clock, () => this.retire())

  constructor(
    private readonly socket: Socket,
    origin: string,
    limits: Limits,
    private readonly pool: { readonly keepAlive: number },
    private readonly onRetire: () => void,
  ) {
    const session = http2().connect(origin, {
      ...sessionOptions(limits),
      createConnection: () => socket,
    })
    this.session = session
    this.ready = new Promise((resolve, reject) => {
      const fail = (cause?: unknown): void => {
        reject(sessionFailure(cause, 'before the server had agreed to HTTP/2'))
        this.retire()
      }
      session.on('error', fail).on('close', fail)
      session.once('remoteSettings', () => {
        if (!session.destroyed) session.setLocalWindowSize(sessionWindow)
        resolve()
      })
    })
    session.on('remoteSettings', ({ maxConcurrentStreams = 100 }: Http2.Settings) => {
      if (!this.retired) this.semaphore.resize(Math.max(maxConcurrentStreams, 1))
    })
    session.on('goaway', (_: number, lastStream: number) => {
      this.lastStream = lastStream
      this.retire()
    })
  }

  /** Call it with the semaphore held. */
  occupy(): void {
    this.used = true
    this.deadline.set(Infinity)
    this.socket.ref()
  }

  leave(): void {
    this.semaphore.release()
    this.rest()
  }

  /** With no stream open, it neither holds the process nor lasts long. */
  rest(): void {
    if (this.semaphore.held > 0) return
    if (this.retired) return this.destroy()
    this.socket.unref()
    this.deadline.set(this.pool.keepAlive)
  }

  /** Open streams run to their end. Those that wait are let through, to find another session. */
  retire(): void {
    if (this.retired) return
    this.retired = true
    this.onRetire()
    this.semaphore.resize(Infinity)
    this.rest()
  }

  private destroy(): void {
    this.deadline.stop()
    this.session.destroy()
    // Node would wait for the server to close its side too.
    this.socket.unref()
    void clock.nextTurn().then(() => this.socket.destroy())
  }
}
