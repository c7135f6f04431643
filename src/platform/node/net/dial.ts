// Opens a route: TCP or a Unix socket, then any tunnel, then any TLS, under one connect timeout.

import { constVoid } from 'fp-ts/function'
import type { NetConnectOpts, OnReadOpts, Socket } from 'node:net'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import { Scope } from '../../../core/scope'
import type { HttpError } from '../../../message/errors/error-types'
import { timeout, toHttpError } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { firstValue } from '../../../message/headers/fields'
import type { MutableTimings } from '../../../message/response/response'
import { isTransient } from '../../../rules/resend'
import { reasonOf } from '../../../shared/describe'
import { authority } from '../../../uri/target'
import { clock, startDeadline } from '../clock'
import { LookupWait } from '../dns/wait'
import { type AddressRules, addressRules, resolveHost } from './addresses'
import { freeingDescriptors } from './descriptors'
import { handshake, isRejected, sessionFor, startTls } from './handshake'
import { raceAddresses } from './happy-eyeballs'
import { blame, type Health } from './health'
import { type Destination, proxyError, type Route, type Server, type Via } from './route'
import type { TlsProfile } from './tls'
import { openTunnel } from './tunnel'

const { connect } = process.getBuiltinModule('node:net')

export interface DialOptions extends AddressRules {
  readonly timeout: number
  readonly timings: MutableTimings
  readonly wait: LookupWait
  /** The protocols to offer. */
  readonly alpn: ReadonlyArray<string>
  /** For the proxy, on CONNECT. */
  readonly userAgent?: string | undefined
  /** Reads into a buffer instead of through the stream. Only a direct route heeds it. */
  readonly onread?: OnReadOpts | undefined
}

/** The options for an HTTP/1 connection that a hop needs. */
export const dialOptions = ({ request, headers, timings }: Outgoing, run: Run): DialOptions => ({
  timeout: request.settings.timeouts.connect,
  timings,
  wait: new LookupWait(),
  alpn: ['http/1.1'],
  userAgent: firstValue(headers, 'user-agent'),
  ...addressRules(run),
})

export interface Dialled {
  readonly socket: Socket
  /** Of the server, unless a proxy has looked it up or the socket has a path. */
  readonly address: string | undefined
  /** Of the address that was chosen, if there was a choice. */
  readonly health: Health | undefined
}

// As in curl. A NAT forgets a connection that has been silent for a few minutes.
const keepAliveDelay = 60_000

class Dialling {
  private readonly scope = new Scope()
  private readonly sockets: Socket[] = []
  private mark = clock.now()
  private address: string | undefined
  private health: Health | undefined

  constructor(
    private readonly route: Route,
    private readonly options: DialOptions,
  ) {}

  async open(): Promise<Dialled> {
    const { route, options } = this
    const socket = await freeingDescriptors(() =>
      route.via ? this.through(route.via) : this.reach(route, route.tls, options),
    )
    return { socket, address: this.address, health: this.health }
  }

  stop(error: HttpError): void {
    blame(this.health, error)
    this.scope.cancel(error)
    this.closeSockets()
  }

  private async through(via: Via): Promise<Socket> {
    const { route, options } = this
    const found = via.proxy.scheme === 'socks5' ? await this.resolve(route, options, true) : []
    const [address] = found
    const to = { hostname: address ?? route.hostname, port: route.port }
    const reachProxy = async (): Promise<Socket> => {
      const socket = await this.reachProxy(via)
      this.address = address
      this.health = route.dialler.health.of(to.hostname, to.port, found) ?? this.health
      return socket
    }
    if (via.forwards) return reachProxy()
    const tunnel = async (): Promise<Socket> => {
      const socket = await openTunnel(reachProxy, route, via, to, options.userAgent)
      this.lap('connect')
      return socket
    }
    const { tls } = route
    if (!tls) return tunnel()
    return this.secure(route, tls, async (session) =>
      this.own(startTls(route, tls, session, options.alpn, { socket: await tunnel() })),
    )
  }

  private async reachProxy(via: Via): Promise<Socket> {
    const server = { ...via.proxy, socketPath: undefined }
    const options = { ...this.options, alpn: ['http/1.1'], onread: undefined, allows: undefined }
    // A session to resume shows which of the profiles has trusted the proxy before.
    const [first, second] = via.tls.toSorted(
      (a, b) => Number(!sessionFor(server, a)) - Number(!sessionFor(server, b)),
    )
    try {
      return await this.reach(server, first, options).catch((thrown: unknown) => {
        const error = toHttpError(thrown)
        if (!second || error._tag !== 'TlsError' || isTransient(error, [])) throw error
        return this.reach(server, second, options).catch(() => Promise.reject(thrown))
      })
    } catch (thrown) {
      const error = toHttpError(thrown)
      if (error._tag === 'CallbackError') throw error
      throw proxyError(via, `is out of reach: ${error.message}`, { cause: error.cause })
    }
  }

  /** A connection to the server itself, with TLS if there is a profile. */
  private async reach(
    server: Server,
    profile: TlsProfile | undefined,
    options: DialOptions,
  ): Promise<Socket> {
    const path = server.socketPath
    const candidates = path === undefined ? await this.resolve(server, options) : [path]
    const race = (open: (to: NetConnectOpts) => Socket): Promise<Socket> =>
      this.race(server, candidates, options.onread, open)
    if (!profile) return race(connect)
    return this.secure(server, profile, (session) =>
      race((to) => startTls(server, profile, session, options.alpn, to)),
    )
  }

  /** Some servers fail every handshake that offers a session, so such a one is made again without. */
  private async secure(
    server: Server,
    profile: TlsProfile,
    open: (session: Buffer | undefined) => Promise<Socket>,
  ): Promise<Socket> {
    for (let session = sessionFor(server, profile); ; session = undefined) {
      const socket = await open(session)
      try {
        await handshake(socket, server, profile)
        this.lap('tls')
        return socket
      } catch (error) {
        this.closeSockets()
        if (!session || isRejected(socket, error)) throw error
      }
    }
  }

  /** The addresses that may be used, the best first. Not every proxy has IPv6. */
  private async resolve(
    { hostname, port }: Destination,
    { allows, inContext, wait }: DialOptions,
    forProxy = false,
  ): Promise<ReadonlyArray<string>> {
    const { resolver, health } = this.route.dialler
    this.scope.throwIfCancelled()
    const caller = { scope: this.scope, inContext, wait }
    const found = await resolveHost(hostname, resolver, caller, allows)
    if (found[0] !== hostname) this.lap('dns')
    const isV6 = (address: string): number => Number(address.includes(':'))
    return health.bestFirst(forProxy ? found.toSorted((a, b) => isV6(a) - isV6(b)) : found, port)
  }

  private async race(
    server: Server,
    candidates: ReadonlyArray<string>,
    onread: OnReadOpts | undefined,
    open: (to: NetConnectOpts) => Socket,
  ): Promise<Socket> {
    const { port, socketPath: path } = server
    const { localAddress, dialler } = this.route
    const { socket, address, beaten } = await raceAddresses(candidates, (host) => {
      this.scope.throwIfCancelled()
      const to = path === undefined ? { host, port, localAddress } : { path }
      return this.own(open(onread ? Object.assign(to, { onread }) : to))
    }).catch((cause: unknown) => {
      const message = `cannot connect to ${path ?? authority(server)}: ${reasonOf(cause)}`
      throw make('ConnectError', message, { cause })
    })
    this.lap('connect')
    for (const other of beaten) blame(dialler.health.of(other, port, candidates))
    this.health = dialler.health.of(address, port, candidates)
    this.address = path === undefined ? address : undefined
    return socket.setNoDelay(true).setKeepAlive(true, keepAliveDelay)
  }

  private own(socket: Socket): Socket {
    this.sockets.push(socket.on('error', constVoid))
    if (this.route.background) socket.unref()
    if (this.scope.failure) socket.destroy()
    return socket
  }

  private closeSockets(): void {
    for (const socket of this.sockets.splice(0).reverse()) socket.destroy()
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
    // TLS options that cannot be used are refused before anything is connected to.
    for (const profile of [route.tls, ...(route.via?.tls ?? [])]) profile?.context()
    if (options.timeout === 0) throw timeout('connect', 0)
    const dialling = new Dialling(route, options)
    let settled = false
    const fail = (thrown: unknown): void => {
      if (settled) return
      settled = true
      const error = toHttpError(thrown)
      deadline.stop()
      dialling.stop(error)
      reject(options.wait.explain(error))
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
