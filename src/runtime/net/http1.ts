// HTTP/1 as a wire: takes a link from the pool and runs an exchange on it.

import type { HttpError } from '../../message/error-types'
import { isIdempotent } from '../../policy/retry'
import type { Incoming, Outgoing, Run } from '../run'
import { Http1Exchange, type Outcome } from './http1-exchange'
import type { Link } from './link'
import type { Pool, Wanted } from './pool'
import type { Route } from './route'

class Delivery implements Outcome {
  constructor(
    private readonly pool: Pool,
    private readonly route: Route,
    private readonly outgoing: Outgoing,
    private readonly run: Run,
    private readonly resolve: (incoming: Incoming) => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  send(wanted: Wanted): void {
    const { route, outgoing, run } = this
    const berth = this.pool.berthFor(route)
    const start = (link: Link): void =>
      new Http1Exchange(link, berth, outgoing, run, this).start(route)
    const idle = berth.takeIdle(wanted)
    if (idle) start(idle)
    else berth.take(outgoing, run, wanted).then(start).catch(this.reject)
  }

  answered(incoming: Incoming, stale: boolean): void {
    if (!this.mayRepeat(stale)) return this.resolve(incoming)
    incoming.body.discard()
    this.send('fresh')
  }

  failed(error: HttpError, stale: boolean): void {
    if (this.mayRepeat(stale)) this.send('fresh')
    else this.reject(error)
  }

  // RFC 9112 §9.3.1. A fresh connection is never stale, so this happens once at most.
  private mayRepeat(stale: boolean): boolean {
    return stale && isIdempotent(this.outgoing.request.method)
  }
}

export const sendHttp1 = (
  pool: Pool,
  route: Route,
  outgoing: Outgoing,
  run: Run,
): Promise<Incoming> =>
  new Promise((resolve, reject) => {
    const wanted = isIdempotent(outgoing.request.method) ? 'any' : 'proven'
    new Delivery(pool, route, outgoing, run, resolve, reject).send(wanted)
  })
