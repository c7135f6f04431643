// The token of one call. It is changed for a newer one if a hop of the call goes out late.

import { isLeft } from 'fp-ts/Either'
import type { Clock } from '../../core/clock'
import type { Incoming, Outgoing, Run, Wire } from '../../core/feature'
import { withDelivery } from '../../core/incoming'
import { type Renewal, turnedBack } from '../../core/renewal'
import { timeLeftOf } from '../../core/run'
import { sendListenerKey } from '../../core/send-listener'
import { whileWaiting } from '../../message/errors/failures'
import { updateContext } from '../../message/errors/http-error'
import { type Field, firstValue, type Headers, isNamed } from '../../message/headers/fields'
import type { Hop } from '../../message/request/hop'
import { configure } from '../../message/request/request'
import { authorizationOf, type Grant, sendBy } from './rules'
import type { TokenCache } from './token-cache'

const withToken = (outgoing: Outgoing, grant: Grant): Outgoing => {
  const { request, headers } = outgoing
  const fresh: Field = ['Authorization', authorizationOf(grant)]
  const replaced = (fields: Headers): Headers =>
    fields.map((field) => (isNamed(field, 'authorization') ? fresh : field))
  return {
    ...outgoing,
    request: configure(
      { ...request, headers: replaced(request.headers) },
      { auth: { _tag: 'Bearer', token: grant.token } },
    ),
    headers: replaced(headers),
  }
}

export class Lease implements Renewal {
  /** In epoch ms. */
  private until: number
  /** The header that the call began with. */
  private readonly first: string

  constructor(
    public grant: Grant,
    private readonly tokens: TokenCache,
    private readonly clock: Clock,
  ) {
    this.until = sendBy(grant, clock.epoch())
    this.first = authorizationOf(grant)
  }

  isOverdue(hop: Hop): boolean {
    return this.hasToken(hop) && this.clock.epoch() >= this.until
  }

  async send(next: Wire, outgoing: Outgoing, run: Run): Promise<Incoming> {
    if (!this.hasToken(outgoing)) return next(outgoing, run)
    const { current } = this.tokens
    if (current) this.take(current)
    else if (this.grant.refused || this.isOverdue(outgoing)) await this.renew(run)

    const { grant } = this
    const unchanged = authorizationOf(grant) === firstValue(outgoing.headers, 'authorization')
    const incoming = await next(unchanged ? outgoing : withToken(outgoing, grant), run)
    // Where the wire has followed a redirect, the 401 may be another origin's.
    if (incoming.status === 401 && incoming.delivery.url === undefined) grant.refused = true
    // A cache would file the answer under the token that it saw.
    return unchanged ? incoming : withDelivery(incoming, { foreign: true })
  }

  /** A redirect to another origin takes the token off, and an inner middleware may put its own on. */
  private hasToken({ request }: Hop): boolean {
    const value = firstValue(request.headers, 'authorization')
    return value === this.first || value === authorizationOf(this.grant)
  }

  private take(grant: Grant): void {
    this.grant = grant
    this.until = sendBy(grant, this.clock.epoch())
  }

  /** The hop has had its turn under the rate limit. Those that wait for one token must not all go at once. */
  private async renew(run: Run): Promise<void> {
    const isFirst = !this.tokens.isAwaited
    const result = await this.tokens.renew(run, timeLeftOf(run))
    if (isLeft(result)) {
      if (run.failure) throw whileWaiting('a token', run.failure)
      throw updateContext(result.left, { requestSent: run.sends > 0, cookies: run.cell.jar })
    }
    this.take(result.right)
    if (!isFirst) throw turnedBack()
    // This makes the next turn count from now.
    const listener = run.get(sendListenerKey)
    listener?.awaitsConnection()
    listener?.sent()
  }
}
