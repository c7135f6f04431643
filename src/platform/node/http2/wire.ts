// HTTP/2 as a wire: finds a session, and sends again what the server has not acted on.

import type { RetryReason } from '../../../core/exchange'
import { Incoming } from '../../../core/incoming'
import type { Outgoing } from '../../../core/outgoing'
import { isOverdue, turnedBack } from '../../../core/renewal'
import type { Run } from '../../../core/run'
import type { HttpError } from '../../../message/errors/error-types'
import { toHttpError } from '../../../message/errors/failures'
import type { Limits } from '../../../message/request/settings'
import { isIdempotent } from '../../../rules/resend'
import { afterPoll, clock } from '../clock'
import type { Pool } from '../http1/pool'
import { sendHttp1 } from '../http1/wire'
import type { Route } from '../net/route'
import { secondTry } from '../socket-exchange'
import { Http2Exchange, refusal } from './exchange'
import { Http2Origin } from './origin'
import type { Http2Session } from './session'

interface Unanswered {
  readonly error: HttpError
  readonly reason: RetryReason | undefined
}

const exchangeOn = (
  session: Http2Session,
  outgoing: Outgoing,
  run: Run,
): Promise<Incoming | Unanswered | 'crowded'> => {
  const asked = clock.now()
  return new Promise((answered, reject) => {
    const failed = (error: HttpError, reason?: RetryReason): void => answered({ error, reason })
    const admit = (): void => {
      const now = clock.now()
      outgoing.timings.queue += now - asked
      try {
        run.throwIfCancelled()
        if (isOverdue(run)) throw turnedBack()
        if (session.take(now))
          return new Http2Exchange(session, outgoing, run, { answered, failed }).start()
        if (session.retired) failed(refusal(), session.used ? 'after-goaway' : 'refused')
        else answered('crowded')
      } catch (error) {
        reject(toHttpError(error))
      }
      session.release()
    }
    session.acquire({ admit, reject }, run)
  })
}

// A server that refuses every stream would otherwise be asked for ever.
const maxRefusals = 3

export class Http2Wire {
  private readonly origins = new Map<string, Http2Origin>()

  constructor(private readonly pool: Pool) {}

  async send(route: Route, given: Outgoing, run: Run): Promise<Incoming> {
    let outgoing = given
    const { method, settings } = outgoing.request
    const origin = this.originFor(route, settings.limits)
    const idempotent = isIdempotent(method)
    let repeats = idempotent ? 1 : 0
    const wish = { waits: true, since: 0 }
    let secondTries = 1
    let refusals = 0
    let goaways = 0
    let queued = false
    origin.users++
    try {
      // The route has HTTP/1 connections only if the server has chosen or demanded them.
      while (!this.pool.origins.has(route.key)) {
        const known = origin.sessionFor(run, wish)
        const session = known ?? (await origin.connect(outgoing, run, wish))
        if (!session) continue
        const started = clock.now()
        if (!idempotent && known?.needsPoll(started)) await afterPoll()
        const result = await exchangeOn(session, outgoing, run)
        if (result === 'crowded') {
          wish.waits = false
          continue
        }
        if (result instanceof Incoming) {
          const again = secondTries-- > 0 && secondTry(outgoing, result)
          if (!again) return result
          result.body.discard()
          if (again === outgoing) wish.since = started
          outgoing = again
          continue
        }
        const { error, reason } = result
        if (reason === 'http1-required' && settings.httpVersion === '2') break
        // What has befallen one old session may have befallen the others.
        if (reason === 'stale') wish.since = started
        const again =
          reason === 'after-goaway' ||
          (reason === 'refused' &&
            (origin.fallsBack(run, wish, session) || refusals++ < maxRefusals)) ||
          (reason === 'stale' && repeats-- > 0)
        if (!again) throw error
        if (reason === 'after-goaway' && ++goaways === 2) {
          await new Promise<void>((admit, reject) =>
            origin.turnedAway.acquire({ admit, reject }, run),
          )
          queued = true
        }
      }
    } finally {
      if (queued) origin.turnedAway.release()
      origin.leave()
    }
    return sendHttp1(this.pool, route, outgoing, run)
  }

  private originFor(route: Route, { headBytes, headerLines }: Limits): Http2Origin {
    const key = `${route.key} ${headBytes} ${headerLines}`
    const known = this.origins.get(key)
    if (known) return known
    const origin: Http2Origin = new Http2Origin(route, this.pool, () => {
      if (this.origins.get(key) === origin) this.origins.delete(key)
    })
    this.origins.set(key, origin)
    return origin
  }
}
