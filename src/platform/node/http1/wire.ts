// HTTP/1 as a wire: waits its turn, takes a link from the pool and runs an exchange on it.

import type { HttpError } from '../../../message/errors/error-types'
import { isIdempotent } from '../../../policy/retry'
import { elapsed } from '../../../interpreter/clock'
import type { Incoming, Outgoing, Run } from '../../../interpreter/run'
import type { Waiter } from '../../../interpreter/semaphore'
import { Http1Exchange, type Outcome } from './exchange'
import type { Link } from './pooled-connection'
import type { Berth, Pool, Wanted } from './pool'
import type { Route } from '../net/route'

// Callbacks, not promises: a thousand of these may wait at once, and their weight sets the pace of
// the garbage collector.
class Delivery implements Waiter, Outcome {
  private readonly asked = elapsed()

  constructor(
    private readonly berth: Berth,
    private readonly wanted: Wanted,
    private readonly outgoing: Outgoing,
    private readonly run: Run,
    private readonly resolve: (incoming: Incoming | Promise<Incoming>) => void,
    readonly reject: (error: unknown) => void,
  ) {}

  admit(): void {
    const { berth, wanted, outgoing, run } = this
    const now = elapsed()
    outgoing.timings.queue += now - this.asked
    const idle = berth.takeIdle(wanted, now)
    if (idle) this.start(idle, now)
    else berth.take(wanted, outgoing, run).then((link) => this.start(link, elapsed()), this.reject)
  }

  answered(incoming: Incoming, stale: boolean): void {
    if (!this.mayRepeat(stale)) return this.resolve(incoming)
    incoming.body.discard()
    this.repeat()
  }

  failed(error: HttpError, stale: boolean): void {
    if (this.mayRepeat(stale)) this.repeat()
    else this.reject(error)
  }

  private start(link: Link, now: number): void {
    new Http1Exchange(link, this.berth, this.outgoing, this.run, this, now).start()
  }

  // RFC 9112 §9.3.1. A fresh connection is never stale, so this happens once at most.
  private mayRepeat(stale: boolean): boolean {
    return stale && isIdempotent(this.outgoing.request.method)
  }

  private repeat(): void {
    const { pool, route } = this.berth
    this.resolve(sendHttp1(pool, route, this.outgoing, this.run, 'fresh'))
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
    const berth = pool.berthFor(route)
    berth.gate.enter(new Delivery(berth, wanted, outgoing, run, resolve, reject), run)
  })
