// Keep-alive connections, by route.

import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import { Semaphore } from '../../../core/semaphore'
import { afterPoll, clock } from '../clock'
import { type AddressRules, addressRules, mayUse } from '../net/addresses'
import { dialOptions } from '../net/dial'
import type { Route } from '../net/route'
import type { Keeper } from '../reuse'
import { PooledConnection } from './pooled-connection'

/**
 * Any connection; one that is not known to be dead, for a request that cannot be repeated; a new one;
 * a new one for a request that the server has turned away.
 */
export type Wanted = 'any' | 'proven' | 'fresh' | 'second-try'

const takesIdle = (wanted: Wanted): boolean => wanted === 'any' || wanted === 'proven'

/** The connections of one route. Whoever holds the semaphore takes a connection, and gives it back. */
export class OriginPool {
  readonly semaphore: Semaphore
  /** The last is the most recently used, and the least likely to have been closed. */
  private readonly idle: PooledConnection[] = []

  constructor(
    readonly route: Route,
    readonly pool: Pool,
  ) {
    this.semaphore = new Semaphore(pool.keeper.maxConnections)
  }

  /** A connection that can be had at once. */
  takeIdle(wanted: Wanted, now: number, { request }: Outgoing): PooledConnection | undefined {
    const mustWait =
      !takesIdle(wanted) || request.settings.addressFilter || this.needsPoll(wanted, now)
    const connection = mustWait ? undefined : this.idle.pop()
    return connection?.take(now) ? connection : undefined
  }

  async take(wanted: Wanted, outgoing: Outgoing, run: Run): Promise<PooledConnection> {
    try {
      if (this.needsPoll(wanted, clock.now())) await afterPoll()
      run.throwIfCancelled()
      const idle = takesIdle(wanted) && this.takeAllowed(addressRules(run))
      if (idle) return idle
      // It makes room for the new one.
      this.idle.pop()?.retire()
      const options = dialOptions(outgoing, run)
      const connection = await PooledConnection.open(this.route, options, this.pool.keeper, run)
      connection.used = true
      return connection
    } catch (error) {
      this.leave()
      throw error
    }
  }

  /** Keeps the connection for at most `keepFor` ms. With 0 it is closed. */
  release(connection: PooledConnection, keepFor: number): void {
    connection.listener = undefined
    connection.rest((connection.lastHeard = clock.now()), keepFor)
    this.list(connection)
    this.leave()
  }

  /** Gives up a turn. */
  leave(): void {
    this.semaphore.release()
    this.retireIfEmpty()
  }

  /** Takes in a new connection that a request is about to ask for. */
  adopt(connection: PooledConnection): void {
    connection.rest(clock.now())
    this.list(connection)
  }

  private takeAllowed(rules: AddressRules): PooledConnection | undefined {
    for (;;) {
      const at = this.idle.findLastIndex((one) => mayUse(one, rules))
      const [connection] = at < 0 ? [] : this.idle.splice(at, 1)
      if (!connection || connection.take(clock.now())) return connection
    }
  }

  private needsPoll(wanted: Wanted, now: number): boolean {
    return wanted === 'proven' && !!this.idle.at(-1)?.needsPoll(now)
  }

  private list(connection: PooledConnection): void {
    if (connection.closed) return
    connection.onClose ??= () => this.forget(connection)
    this.idle.push(connection)
  }

  private forget(connection: PooledConnection): void {
    const at = this.idle.indexOf(connection)
    if (at >= 0) this.idle.splice(at, 1)
    this.retireIfEmpty()
  }

  private retireIfEmpty(): void {
    if (this.semaphore.unused && this.idle.length === 0) this.pool.origins.delete(this.route.key)
  }
}

export class Pool {
  readonly origins = new Map<string, OriginPool>()

  constructor(readonly keeper: Keeper) {}

  poolFor(route: Route): OriginPool {
    let origin = this.origins.get(route.key)
    if (!origin) this.origins.set(route.key, (origin = new OriginPool(route, this)))
    return origin
  }
}
