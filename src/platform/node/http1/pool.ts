// Keep-alive connections, by route.

import type { PoolOptions } from '../../../client/options'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import { Semaphore } from '../../../core/semaphore'
import { afterPoll, clock } from '../clock'
import { addressRules, mayUse } from '../net/addresses'
import { dialOptions } from '../net/dial'
import type { Route } from '../net/route'
import { PooledConnection } from './pooled-connection'

// Servers commonly hang up after 5 s, and the client should be the first to leave.
export const defaultPoolOptions: PoolOptions = { maxConnections: 256, keepAlive: 4000 }

/** Any connection; one that is not known to be dead, for a request that cannot be repeated; a new one. */
export type Wanted = 'any' | 'proven' | 'fresh'

/** The connections of one route. Whoever holds the semaphore takes a connection, and gives it back. */
export class OriginPool {
  readonly semaphore: Semaphore
  /** The last is the most recently used, and the least likely to have been closed. */
  private readonly idle: PooledConnection[] = []

  constructor(
    readonly route: Route,
    readonly pool: Pool,
  ) {
    this.semaphore = new Semaphore(pool.options.maxConnections)
  }

  /** A connection that can be had at once. */
  takeIdle(wanted: Wanted, now: number, { request }: Outgoing): PooledConnection | undefined {
    const mustWait =
      wanted === 'fresh' || request.settings.addressFilter || this.needsPoll(wanted, now)
    return mustWait ? undefined : this.idle.pop()
  }

  async take(wanted: Wanted, outgoing: Outgoing, run: Run): Promise<PooledConnection> {
    try {
      if (this.needsPoll(wanted, clock.now())) await afterPoll()
      run.throwIfCancelled()
      const rules = addressRules(run)
      const at = wanted === 'fresh' ? -1 : this.idle.findLastIndex((one) => mayUse(one, rules))
      const [usable] = at < 0 ? [] : this.idle.splice(at, 1)
      if (usable) return usable
      // It makes room for the new one.
      this.idle.pop()?.destroy()
      return await PooledConnection.open(this.route, dialOptions(outgoing, run), run)
    } catch (error) {
      this.leave()
      throw error
    }
  }

  /** Keeps the connection for at most `keepFor` ms. With 0 it is closed. */
  release(connection: PooledConnection, keepFor: number): void {
    connection.listener = undefined
    connection.idleSince = clock.now()
    this.keep(connection, Math.min(keepFor, this.pool.keepAlive))
    this.leave()
  }

  /** Takes in a new connection that a request is about to ask for. */
  adopt(connection: PooledConnection): void {
    this.keep(connection, defaultPoolOptions.keepAlive)
  }

  closeIdle(): void {
    for (const connection of [...this.idle]) connection.destroy()
  }

  /** A close that has arrived, but has not been read yet, shows after one look at the sockets. */
  private needsPoll(wanted: Wanted, now: number): boolean {
    return wanted === 'proven' && now - (this.idle.at(-1)?.idleSince ?? Infinity) > 1
  }

  private keep(connection: PooledConnection, ms: number): void {
    if (ms <= 0 || connection.closed) return connection.destroy()
    connection.onClose ??= () => this.forget(connection)
    connection.deadline.set(ms, connection.idleSince, true)
    connection.socket.unref()
    this.idle.push(connection)
  }

  private forget(connection: PooledConnection): void {
    const at = this.idle.indexOf(connection)
    if (at >= 0) this.idle.splice(at, 1)
    this.retireIfEmpty()
  }

  private leave(): void {
    this.semaphore.release()
    this.retireIfEmpty()
  }

  private retireIfEmpty(): void {
    if (this.semaphore.unused && this.idle.length === 0) this.pool.origins.delete(this.route.key)
  }
}

export class Pool {
  readonly origins = new Map<string, OriginPool>()
  keepAlive: number

  constructor(readonly options: PoolOptions) {
    this.keepAlive = options.keepAlive
  }

  poolFor(route: Route): OriginPool {
    let origin = this.origins.get(route.key)
    if (!origin) this.origins.set(route.key, (origin = new OriginPool(route, this)))
    return origin
  }

  /** Closes the idle connections now, and the others as they come back. */
  close(): void {
    this.keepAlive = 0
    for (const origin of [...this.origins.values()]) origin.closeIdle()
  }
}
