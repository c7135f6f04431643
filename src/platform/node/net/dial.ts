// Opens a route: TCP or a Unix socket, then any tunnel, then any TLS, under one connect timeout.

import { constVoid } from 'fp-ts/function'
import type { OnReadOpts, Socket } from 'node:net'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import type { Scope } from '../../../core/scope'
import { timeout, toHttpError } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { firstValue } from '../../../message/headers/fields'
import type { MutableTimings } from '../../../message/response/response'
import { reasonOf } from '../../../shared/describe'
import { authority } from '../../../uri/target'
import { clock, startDeadline } from '../clock'
import { type AddressRules, addressRules, resolveHost } from './addresses'
import { handshake, startTls } from './handshake'
import { raceAddresses } from './happy-eyeballs'
import { proxyError, type Route, type Server, type Via } from './route'
import type { TlsProfile } from './tls'
import { openTunnel } from './tunnel'

const { connect } = process.getBuiltinModule('node:net')

export interface DialOptions extends AddressRules {
  readonly timeout: number
  readonly timings: MutableTimings
  /** The protocols to offer. */
  readonly alpn: ReadonlyArray<string>
  /** For the proxy, on CONNECT. */
  readonly userAgent?: string | undefined
  /** Reads into a buffer instead of through the stream. Only a direct route heeds it. */
  readonly onread?: OnReadOpts | undefined
}

/** The options for an HTTP/1 connection that a hop needs. */
export const dialOptions = ({ request, headers, timings }: Outgoing, run: Run): DialOptions => ({
  ...addressRules(run),
  timeout: request.settings.timeouts.connect,
  timings,
  alpn: ['http/1.1'],
  userAgent: firstValue(headers, 'user-agent'),
})

export interface Dialled {
  readonly socket: Socket
  /** Of the server, unless a proxy has looked it up or the socket has a path. */
  readonly address: string | undefined
}

// As in curl. A NAT forgets a connection that has been silent for a few minutes.
const keepAliveDelay = 60_000

class Dialling {
  private readonly sockets: Socket[] = []
  private mark = clock.now()
  private stopped = false

  constructor(
    private readonly route: Route,
    private readonly options: DialOptions,
  ) {}

  async open(): Promise<Dialled> {
    const { route, options } = this
    const { via } = route
    if (!via) return this.reach(route, route.tls, options)

    const found = via.proxy.scheme === 'socks5' ? await this.resolve(route.hostname, options) : []
    // Not every proxy has IPv6.
    const address = found.find((one) => !one.includes(':')) ?? found[0]
    const socket = await this.reachProxy(via)
    if (via.forwards) return { socket, address }
    await openTunnel(
      socket,
      { hostname: address ?? route.hostname, port: route.port },
      via,
      options.userAgent,
    )
    this.lap('connect')
    if (!route.tls) return { socket, address }
    const secure = this.own(
      startTls(route, route.tls, { socket, ALPNProtocols: [...options.alpn] }),
    )
    await handshake(secure, route, route.tls)
    this.lap('tls')
    return { socket: secure, address }
  }

  stop(): void {
    this.stopped = true
    for (const socket of this.sockets.toReversed()) socket.destroy()
  }

  private async reachProxy(via: Via): Promise<Socket> {
    const options = { ...this.options, alpn: ['http/1.1'], onread: undefined, allows: undefined }
    try {
      return (await this.reach({ ...via.proxy, socketPath: undefined }, via.tls, options)).socket
    } catch (thrown) {
      const error = toHttpError(thrown)
      if (error._tag === 'CallbackError') throw error
      throw proxyError(via, `is out of reach: ${error.message}`, { cause: error.cause })
    }
  }

  private async resolve(hostname: string, rules: AddressRules): Promise<ReadonlyArray<string>> {
    const addresses = await resolveHost(hostname, this.route.lookup, rules)
    if (addresses[0] !== hostname) this.lap('dns')
    return addresses
  }

  private async reach(
    server: Server,
    profile: TlsProfile | undefined,
    options: DialOptions,
  ): Promise<Dialled> {
    const { hostname, port, socketPath: path } = server
    const { localAddress } = this.route
    const { alpn, onread } = options
    const open = (host: string): Socket => {
      if (this.stopped) throw new Error('the attempt was given up')
      const to = {
        ...(path === undefined ? { host, port, localAddress } : { path }),
        ...(onread && { onread }),
      }
      return this.own(
        profile ? startTls(server, profile, { ...to, ALPNProtocols: [...alpn] }) : connect(to),
      )
    }
    const candidates = path === undefined ? await this.resolve(hostname, options) : [path]
    const { socket, address } = await raceAddresses(candidates, open).catch((cause: unknown) => {
      const message = `cannot connect to ${path ?? authority(server)}: ${reasonOf(cause)}`
      throw make('ConnectError', message, { cause })
    })
    this.lap('connect')
    socket.setNoDelay(true).setKeepAlive(true, keepAliveDelay)
    if (profile) await handshake(socket, server, profile).then(() => this.lap('tls'))
    return { socket, address: path === undefined ? address : undefined }
  }

  private own(socket: Socket): Socket {
    this.sockets.push(socket.on('error', constVoid))
    if (this.route.background) socket.unref()
    if (this.stopped) socket.destroy()
    return socket
  }

  private lap(phase: 'dns' | 'connect' | 'tls'): void {
    const now = clock.now()
    this.options.timings[phase] += now - this.mark
    this.mark = now
  }
}

export const dial = (route: Route, options: DialOptions, scope: Scope): Promise<Dialled> =>
  new Promise((resolve, reject) => {
    scope.throwIfCancelled()
    if (options.timeout === 0) throw timeout('connect', 0)
    const dialling = new Dialling(route, options)
    let settled = false
    const fail = (error: unknown): void => {
      if (settled) return
      deadline.stop()
      dialling.stop()
      reject(error)
    }
    const deadline = startDeadline(
      options.timeout,
      () => fail(timeout('connect', options.timeout)),
      { holdsProcess: !route.background },
    )
    scope.onCancel(fail)
    dialling.open().then((dialled) => {
      settled = true
      deadline.stop()
      resolve(dialled)
    }, fail)
  })
