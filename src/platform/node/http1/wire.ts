// HTTP/1 as a wire: waits its turn, takes a connection from the pool and runs an exchange on it.

import type { Outcome, RetryReason } from '../../../core/exchange'
import type { Incoming } from '../../../core/incoming'
import type { Outgoing } from '../../../core/outgoing'
import { isOverdue, turnedBack } from '../../../core/renewal'
import type { Run } from '../../../core/run'
import type { Waiter } from '../../../core/semaphore'
import type { HttpError } from '../../../message/errors/error-types'
import { isIdempotent } from '../../../rules/resend'
import { clock } from '../clock'
import type { Route } from '../net/route'
import { secondTry } from '../socket-exchange'
import { Http1Exchange } from './exchange'
import type { OriginPool, Pool, Wanted } from './pool'
import type { PooledConnection } from './pooled-connection'

// Callbacks, not promises: a thousand of these may wait at once, and their weight sets the pace of
// the garbage collector.
class PendingRequest implements Waiter, Outcome {
  private readonly asked = clock.now()

  constructor(
    private readonly origin: OriginPool,
    private readonly wanted: Wanted,
    private readonly outgoing: Outgoing,
    private readonly run: Run,
    private readonly resolve: (incoming: Incoming | Promise<Incoming>) => void,
    readonly reject: (error: unknown) => void,
  ) {}

  admit(): void {
    const { origin, wanted, outgoing, run } = this
    const now = clock.now()
    outgoing.timings.queue += now - this.asked
    if (isOverdue(run)) {
      this.reject(turnedBack())
      return origin.leave()
    }
    const idle = origin.takeIdle(wanted, now, outgoing)
    if (idle) this.start(idle, now)
    else
      origin
        .take(wanted, outgoing, run)
        .then((connection) => this.start(connection, clock.now()), this.reject)
  }

  answered(incoming: Incoming, reason?: RetryReason): void {
    const { outgoing } = this
    const again = this.wanted === 'second-try' ? undefined : secondTry(outgoing, incoming)
    if (!again && !this.mayRepeat(reason)) return this.resolve(incoming)
    incoming.body.discard()
    this.repeat(again ?? outgoing, again ? 'second-try' : 'fresh')
  }

  failed(error: HttpError, reason?: RetryReason): void {
    if (this.mayRepeat(reason)) this.repeat(this.outgoing, 'fresh')
    else this.reject(error)
  }

  private start(connection: PooledConnection, now: number): void {
    new Http1Exchange(connection, this.origin, this.outgoing, this.run, this, now).start()
  }

  // RFC 9112 §9.3.1. A fresh connection is never stale, so this happens once at most.
  private mayRepeat(reason: RetryReason | undefined): boolean {
    return reason === 'stale' && isIdempotent(this.outgoing.request.method)
  }

  private repeat(outgoing: Outgoing, wanted: Wanted): void {
    const { pool, route } = this.origin
    this.resolve(sendHttp1(pool, route, outgoing, this.run, wanted))
  }
}

export const sendHttp1 = (
  pool: Pool,
  route: Route,
  outgoing: Outgoing,
  run: Run,
  wanted: Wanted = isIdempotent(outgoing.request.method) ? 'any' : 'proven',
): Promise<Incoming> =>
  new Promise((resolve, reject) => {
    const origin = pool.poolFor(route)
    origin.semaphore.acquire(
      new PendingRequest(origin, wanted, outgoing, run, resolve, reject),
      run,
    )
  })
