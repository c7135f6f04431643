// HTTP/2 as a wire: one session for each route, and HTTP/1 for a server that turns it down.

import type { RetryReason } from '../../../interpreter/exchange'
import type { Run } from '../../../interpreter/run'
import { Scope } from '../../../interpreter/scope'
import { Incoming, newStopwatch, type Outgoing, type Stopwatch } from '../../../interpreter/wire'
import { timeout, toHttpError } from '../../../message/errors/failures'
import { isIdempotent } from '../../../policy/retry'
import { clock } from '../clock'
import type { Pool } from '../http1/pool'
import { PooledConnection } from '../http1/pooled-connection'
import { sendHttp1 } from '../http1/wire'
import { dial } from '../net/dial'
import type { Route } from '../net/route'
import { Http2Exchange, refusal } from './exchange'
import { Http2Session } from './session'

/** A session being opened. It goes on for as long as any request waits for it. */
interface Opening {
  readonly scope: Scope
  readonly timings: Stopwatch
  /** `undefined` if the server chose HTTP/1.1. */
  readonly result: Promise<Http2Session | undefined>
  waiting: number
}

// A server that refuses every stream would otherwise be asked for ever.
const maxRefusals = 3

export class Http2Wire {
  private readonly sessions = new Map<string, Http2Session>()
  private readonly openings = new Map<string, Opening>()

  constructor(private readonly pool: Pool) {}

  async send(route: Route, outgoing: Outgoing, run: Run): Promise<Incoming> {
    const { method, settings } = outgoing.request
    const key = `${route.key} ${settings.limits.headBytes} ${settings.limits.headerLines}`
    let repeats = isIdempotent(method) ? 1 : 0
    let refusals = 0
    while (refusals <= maxRefusals) {
      const choseHttp1 = this.pool.origins.has(route.key)
      if (choseHttp1) return sendHttp1(this.pool, route, outgoing, run)
      const shared = this.sessions.get(key) ?? (await this.join(key, route, outgoing, run))
      if (!shared) continue
      const result = await this.exchange(shared, outgoing, run)
      if (result instanceof Incoming) return result
      const { error, reason } = result
      if (reason === 'refused') refusals++
      else if (reason === 'stale' && repeats > 0) repeats--
      else if (reason !== 'after-goaway') throw error
    }
    throw refusal()
  }

  close(): void {
    for (const shared of [...this.sessions.values()]) shared.retire()
  }

  private exchange(
    shared: Http2Session,
    outgoing: Outgoing,
    run: Run,
  ): Promise<Incoming | { error: Error; reason: RetryReason | undefined }> {
    const asked = clock.now()
    return new Promise((answered, reject) => {
      const failed = (error: Error, reason?: RetryReason): void => answered({ error, reason })
      const admit = (): void => {
        outgoing.timings.queue += clock.now() - asked
        try {
          run.throwIfCancelled()
          if (shared.session.destroyed || shared.session.closed) shared.retire()
          if (!shared.retired) {
            return new Http2Exchange(shared, outgoing, run, { answered, failed }).start()
          }
          failed(refusal(), shared.used ? 'after-goaway' : 'refused')
        } catch (error) {
          reject(toHttpError(error))
        }
        shared.leave()
      }
      shared.semaphore.acquire({ admit, reject }, run)
    })
  }

  private async join(
    key: string,
    route: Route,
    outgoing: Outgoing,
    run: Run,
  ): Promise<Http2Session | undefined> {
    let opening = this.openings.get(key)
    if (!opening) {
      const [scope, timings] = [new Scope(), newStopwatch()]
      const result = this.open(key, route, outgoing, scope, timings)
      this.openings.set(key, (opening = { scope, timings, result, waiting: 0 }))
    }
    // Each request waits for as long as its own timeout allows.
    const patience = new Scope()
    const ms = outgoing.request.settings.timeouts.connect
    patience.cancelAfter(ms, () => timeout('connect', ms))
    opening.waiting++
    try {
      const shared = await run.race(patience.race(opening.result))
      const { dns, connect, tls } = opening.timings
      Object.assign(outgoing.timings, { dns, connect, tls })
      return shared
    } finally {
      patience.close()
      const failure = run.failure ?? patience.failure
      if (--opening.waiting === 0) {
        this.openings.delete(key)
        if (failure) opening.scope.cancel(failure)
      }
    }
  }

  private async open(
    key: string,
    route: Route,
    { request, target }: Outgoing,
    scope: Scope,
    timings: Stopwatch,
  ): Promise<Http2Session | undefined> {
    const { httpVersion, limits } = request.settings
    const negotiates = httpVersion === '2'
    const alpn = negotiates ? ['h2', 'http/1.1'] : ['h2']
    let shared: Http2Session | undefined
    try {
      const socket = await dial(route, { timeout: Infinity, timings, alpn }, scope)
      if (negotiates && !('alpnProtocol' in socket && socket.alpnProtocol === 'h2')) {
        this.pool.poolFor(route).adopt(new PooledConnection(socket, true))
        return undefined
      }
      shared = new Http2Session(socket, target.origin, limits, this.pool, () => {
        if (this.sessions.get(key) === shared) this.sessions.delete(key)
      })
      await scope.race(shared.ready)
      if (!shared.retired) this.sessions.set(key, shared)
      shared.rest()
      return shared
    } catch (error) {
      shared?.retire()
      throw error
    } finally {
      scope.close()
    }
  }
}
