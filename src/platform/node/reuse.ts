// When a connection is kept and used again. The rule is the same for HTTP/1.1 and HTTP/2.

import type { Socket } from 'node:net'
import type { NetworkOptions } from '../../client/options'
import { Link, LinkedList } from '../../shared/linked-list'
import { clock, Stopwatch } from './clock'
import { descriptorHolders } from './net/descriptors'
import type { Dialled } from './net/dial'
import type { Health } from './net/health'

// Servers commonly hang up after 5 s, and the client should be the first to leave.
const defaultKeepAlive = 4000

/** What the connections of one client have in common: its limits, and the list of those that are idle. */
export class Keeper {
  readonly maxConnections: number
  readonly maxIdle: number
  readonly maxAge: number
  keepAlive: number
  /** The first has been idle longest. */
  readonly idle: LinkedList<{ retire(): void }> = new LinkedList()

  constructor(options: NetworkOptions) {
    this.maxConnections = options.maxConnections ?? 256
    this.maxIdle = options.maxIdleConnections ?? Math.max(this.maxConnections, 256)
    this.maxAge = options.maxConnectionAge ?? 300_000
    this.keepAlive = options.keepAlive ?? defaultKeepAlive
  }

  /** Closes the idle connections now, and the others as they come to rest. */
  close(): void {
    this.keepAlive = 0
    while (this.idle.first) this.idle.first.retire()
  }
}

export abstract class KeptConnection implements Dialled {
  readonly socket: Socket
  readonly address: string | undefined
  readonly health: Health | undefined
  /** Whether it has taken a request. Until then no limit applies that could keep it from taking one. */
  used = false
  /** When a part of an answer last came, by the clock, if one has. */
  lastHeard: number | undefined
  /** By the clock. */
  readonly opened = clock.now()
  private readonly link = new Link<{ retire(): void }>(this)
  private readonly idleTime = new Stopwatch()
  private keptFor = Infinity

  constructor(
    { socket, address, health }: Dialled,
    private readonly keeper: Keeper,
  ) {
    this.socket = socket
    this.address = address
    this.health = health
    descriptorHolders.add(this)
  }

  /** It takes no more requests, and closes once it carries none. */
  abstract retire(): void

  /**
   * Takes it for a request, or else retires it. A timer alone would come too late in a process that
   * has been stopped, and a middlebox may have forgotten the connection by then.
   */
  take(now: number): boolean {
    const fit =
      this.idleTime.elapsed(now) < this.keptFor &&
      this.lifeLeft(now) > 0 &&
      (!this.used || (this.health?.failedAt ?? 0) <= this.opened)
    this.wake()
    if (fit) this.used = true
    else this.retire()
    return fit
  }

  /** A close that has arrived, but has not been read yet, shows after one look at the sockets. */
  needsPoll(now: number): boolean {
    return now - (this.lastHeard ?? Infinity) > 1
  }

  closeIfIdle(): boolean {
    const idle = this.link.isListed
    if (idle) this.retire()
    return idle
  }

  /** It carries nothing now. Gives the ms that it is kept for, at most `hint`. With 0 it must be retired. */
  protected keep(now: number, hint = Infinity): number {
    const { idle, keepAlive, maxIdle } = this.keeper
    const ms = this.used ? Math.min(hint, keepAlive, this.lifeLeft(now)) : defaultKeepAlive
    if (ms <= 0 || (this.used && maxIdle === 0)) return 0
    this.keptFor = ms
    this.idleTime.restart(now)
    if (this.used) idle.append(this.link)
    if (idle.size > maxIdle) idle.first?.retire()
    return ms
  }

  /** It must be called when the connection closes. */
  protected forget(): void {
    this.wake()
    descriptorHolders.delete(this)
  }

  private wake(): void {
    this.keptFor = Infinity
    this.keeper.idle.remove(this.link)
  }

  private lifeLeft(now: number): number {
    return this.used ? this.opened + this.keeper.maxAge - now : Infinity
  }
}
