// Opens a route: TCP or a Unix socket, then any tunnel, then any TLS, under one connect timeout.

import { constVoid } from 'fp-ts/function'
import type { OnReadOpts, Socket } from 'node:net'
import type { ConnectionOptions } from 'node:tls'
import { after } from '../../../interpreter/clock'
import type { Scope } from '../../../interpreter/scope'
import type { Stopwatch } from '../../../interpreter/wire'
import type { HttpError } from '../../../message/errors/error-types'
import { timeout } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { isObject, reasonOf } from '../../../shared/describe'
import { authority } from '../../../uri/target'
import { clock } from '../clock'
import type { Route } from './route'
import { tls, type TlsProfile } from './tls'
import { openTunnel, proxyError } from './tunnel'

const { connect, isIP } = process.getBuiltinModule('node:net')
const { types } = process.getBuiltinModule('node:util')

export interface DialOptions {
  readonly timeout: number
  readonly timings: Stopwatch
  /** The protocols to offer. */
  readonly alpn: ReadonlyArray<string>
  /** Reads into a buffer instead of through the stream. Only a direct route heeds it. */
  readonly onread?: OnReadOpts
}

type Server = Pick<Route, 'hostname' | 'port' | 'socketPath'>

/** OpenSSL's message is a stack of source lines. Its `reason` is the part for people. */
export const tlsError = (what: string, cause: unknown): HttpError => {
  const brief = isObject(cause) && 'library' in cause ? cause.reason : undefined
  return make('TlsError', `${what}: ${typeof brief === 'string' ? brief : reasonOf(cause)}`, {
    cause,
  })
}

class Dialling {
  private socket: Socket | undefined
  private mark = clock.now()
  private stopped = false

  constructor(
    private readonly route: Route,
    private readonly options: DialOptions,
  ) {}

  async open(): Promise<Socket> {
    const { route, options } = this
    const { via } = route
    if (!via) return this.reach(route, route.tls, options)

    const proxy = { ...via.proxy, socketPath: undefined }
    const socket = await this.reach(proxy, via.tls, { alpn: ['http/1.1'] }).catch(
      (error: unknown) => {
        throw proxyError(via, `is out of reach: ${reasonOf(error)}`, {
          cause: (error as Error).cause,
        })
      },
    )
    if (via.forwards) return socket
    await openTunnel(socket, route, via, options.timeout)
    this.lap('connect')
    if (!route.tls) return socket
    return this.handshake(
      this.secure(route, route.tls, { socket, ALPNProtocols: [...options.alpn] }),
      route,
    )
  }

  stop(): void {
    this.stopped = true
    this.socket?.destroy()
  }

  private async reach(
    server: Server,
    profile: TlsProfile | undefined,
    { alpn, onread }: Pick<DialOptions, 'alpn' | 'onread'>,
  ): Promise<Socket> {
    const { hostname: host, port, socketPath: path } = server
    const address = {
      ...(path === undefined ? { host, port } : { path }),
      ...(onread && { onread }),
    }
    const socket = profile
      ? this.secure(server, profile, { ...address, ALPNProtocols: [...alpn] })
      : this.own(connect(address))
    socket.once('lookup', () => this.lap('dns'))
    await this.until(socket, 'connect').catch((cause: unknown) => {
      const message = `cannot connect to ${path ?? authority(server)}: ${reasonOf(cause)}`
      throw make('ConnectError', message, { cause })
    })
    this.lap('connect')
    socket.setNoDelay(true)
    return profile ? this.handshake(socket, server) : socket
  }

  private secure(server: Server, profile: TlsProfile, options: ConnectionOptions): Socket {
    const name = profile.options.servername ?? server.hostname
    const key = `${server.socketPath ?? ''} ${authority(server)}`
    const socket = tls().connect({
      ...options,
      // RFC 6066 §3: SNI holds neither an address nor a final dot.
      ...(isIP(name) ? {} : { servername: name.replace(/\.$/, '') }),
      checkServerIdentity: (_, certificate) => tls().checkServerIdentity(name, certificate),
      secureContext: profile.context,
      session: profile.sessionFor(key),
      // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED does not turn it off.
      rejectUnauthorized: profile.options.rejectUnauthorized ?? true,
    })
    socket.on('session', (session: Buffer) => profile.remember(key, session))
    socket.on('error', () => profile.remember(key, undefined))
    return this.own(socket)
  }

  private async handshake(socket: Socket, server: Server): Promise<Socket> {
    await this.until(socket, 'secureConnect').catch((cause: unknown) => {
      throw tlsError(`no TLS connection to ${authority(server)}`, cause)
    })
    this.lap('tls')
    return socket
  }

  private own(socket: Socket): Socket {
    this.socket = socket.on('error', constVoid)
    if (this.stopped) socket.destroy()
    return socket
  }

  private until(socket: Socket, event: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void =>
        reject(
          types.isNativeError(error)
            ? error
            : (socket.errored ?? new Error('the connection closed')),
        )
      socket.on('error', fail).on('close', fail)
      socket.once(event, () => {
        socket.off('error', fail).off('close', fail)
        resolve()
      })
    })
  }

  private lap(phase: 'dns' | 'connect' | 'tls'): void {
    const now = clock.now()
    this.options.timings[phase] += now - this.mark
    this.mark = now
  }
}

export const dial = (route: Route, options: DialOptions, scope: Scope): Promise<Socket> =>
  new Promise((resolve, reject) => {
    scope.throwIfCancelled()
    const dialling = new Dialling(route, options)
    let settled = false
    const fail = (error: unknown): void => {
      if (settled) return
      clearTimer()
      dialling.stop()
      reject(error)
    }
    const clearTimer = after(options.timeout, () => fail(timeout('connect', options.timeout)))
    scope.onCancel(fail)
    dialling.open().then((socket) => {
      settled = true
      clearTimer()
      resolve(socket)
    }, fail)
  })
