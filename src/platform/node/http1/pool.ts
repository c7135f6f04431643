// Keep-alive connections, by route.

import { afterPoll, elapsed } from '../../../interpreter/clock'
import type { Outgoing, Run } from '../../../interpreter/run'
import { Gate } from '../../../interpreter/semaphore'
import { Link } from './pooled-connection'
import type { Route } from '../net/route'

export interface PoolOptions {
  /** The most connections to one origin. More requests than that wait their turn. 256 unless set. */
  readonly maxConnections: number
  /** How long an unused connection is kept, in ms. 4 s unless set. */
  readonly keepAlive: number
}

// Servers commonly hang up after 5 s, and the client should be the first to leave.
export const defaultPoolOptions: PoolOptions = { maxConnections: 256, keepAlive: 4000 }

/** Any link; one that is not known to be dead, for a request that cannot be repeated; a new one. */
export type Wanted = 'any' | 'proven' | 'fresh'

/** The connections of one route. Whoever is through the gate takes a link, and gives it back. */
export class Berth {
  readonly gate: Gate
  /** The last is the most recently used, and the least likely to have been closed. */
  private readonly idle: Link[] = []

  constructor(
    readonly route: Route,
    readonly pool: Pool,
  ) {
    this.gate = new Gate(pool.options.maxConnections)
  }

  /** A link that can be had at once. */
  takeIdle(wanted: Wanted, now: number): Link | undefined {
    return wanted === 'fresh' || this.needsPoll(wanted, now) ? undefined : this.idle.pop()
  }

  async take(wanted: Wanted, { timings, request }: Outgoing, run: Run): Promise<Link> {
    try {
      if (this.needsPoll(wanted, elapsed())) await afterPoll()
      run.throwIfCancelled()
      const link = this.idle.pop()
      if (link && wanted !== 'fresh') return link
      link?.destroy()
      const { connect } = request.settings.timeouts
      return await Link.open(this.route, { timeout: connect, timings, alpn: ['http/1.1'] }, run)
    } catch (error) {
      this.leave()
      throw error
    }
  }

  /** Keeps the link for at most `keepFor` ms. With 0 it is closed. */
  giveBack(link: Link, keepFor: number): void {
    link.tenant = undefined
    link.idleSince = elapsed()
    this.keep(link, Math.min(keepFor, this.pool.keepAlive))
    this.leave()
  }

  /** Takes in a new link that a request is about to ask for. */
  adopt(link: Link): void {
    this.keep(link, defaultPoolOptions.keepAlive)
  }

  closeIdle(): void {
    for (const link of [...this.idle]) link.destroy()
  }

  /** A close that has arrived, but has not been read yet, shows after one look at the sockets. */
  private needsPoll(wanted: Wanted, now: number): boolean {
    return wanted === 'proven' && now - (this.idle.at(-1)?.idleSince ?? Infinity) > 1
  }

  private keep(link: Link, ms: number): void {
    if (ms <= 0 || link.closed) return link.destroy()
    link.onClose ??= () => this.forget(link)
    link.watchdog.set(ms, link.idleSince)
    link.socket.unref()
    this.idle.push(link)
  }

  private forget(link: Link): void {
    const at = this.idle.indexOf(link)
    if (at >= 0) this.idle.splice(at, 1)
    this.retireIfEmpty()
  }

  private leave(): void {
    this.gate.leave()
    this.retireIfEmpty()
  }

  private retireIfEmpty(): void {
    if (this.gate.deserted && this.idle.length === 0) this.pool.berths.delete(this.route.key)
  }
}

export class Pool {
  readonly berths = new Map<string, Berth>()
  keepAlive: number

  constructor(readonly options: PoolOptions) {
    this.keepAlive = options.keepAlive
  }

  berthFor(route: Route): Berth {
    let berth = this.berths.get(route.key)
    if (!berth) this.berths.set(route.key, (berth = new Berth(route, this)))
    return berth
  }

  /** Closes the idle connections now, and the others as they come back. */
  close(): void {
    this.keepAlive = 0
    for (const berth of [...this.berths.values()]) berth.closeIdle()
  }
}
