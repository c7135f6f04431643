// HTTP/2 as a wire: one session for each route, and HTTP/1 for a server that turns it down.

import { timeout, toHttpError } from '../../message/failures'
import { make } from '../../message/http-error'
import type { Settings } from '../../message/settings'
import { isIdempotent } from '../../policy/retry'
import { elapsed } from '../clock'
import { type Incoming, newStopwatch, type Outgoing, type Run, type Stopwatch } from '../run'
import { Scope } from '../scope'
import { dial } from './dial'
import { sendHttp1 } from './http1'
import { type Excuse, Http2Exchange } from './http2-exchange'
import { Http2Session } from './http2-session'
import { Link } from './link'
import type { Pool } from './pool'
import type { Route } from './route'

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
    for (let refusals = 0; ;) {
      if (this.pool.berths.has(route.key)) return sendHttp1(this.pool, route, outgoing, run)
      const shared = this.sessions.get(key) ?? (await this.join(key, route, outgoing, run))
      if (!shared) continue
      const result = await this.exchange(shared, outgoing, run)
      if (result && 'status' in result) return result
      if (!result) refusals += shared.used ? 0 : 1
      else if (result.excuse === 'crowded out') continue
      else if (result.excuse === 'refused') refusals++
      else if (result.excuse !== 'stale' || repeats-- === 0) throw result.error
      if (refusals > maxRefusals) throw make('ConnectionLost', 'the server refused the stream')
    }
  }

  close(): void {
    for (const shared of [...this.sessions.values()]) shared.retire()
  }

  /** Gives nothing if the session retired before the request's turn came. */
  private exchange(
    shared: Http2Session,
    outgoing: Outgoing,
    run: Run,
  ): Promise<Incoming | { error: Error; excuse: Excuse } | undefined> {
    const asked = elapsed()
    return new Promise((answered, reject) => {
      const failed = (error: Error, excuse: Excuse): void => answered({ error, excuse })
      const admit = (): void => {
        outgoing.timings.queue += elapsed() - asked
        try {
          run.throwIfCancelled()
          if (shared.session.destroyed || shared.session.closed) shared.retire()
          if (!shared.retired) {
            return new Http2Exchange(shared, outgoing, run, { answered, failed }).start()
          }
          answered(undefined)
        } catch (error) {
          reject(toHttpError(error))
        }
        shared.leave()
      }
      shared.gate.enter({ admit, reject }, run)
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
    opening.waiting++
    try {
      const shared = await run.race(opening.result)
      const { dns, connect, tls } = opening.timings
      Object.assign(outgoing.timings, { dns, connect, tls })
      return shared
    } finally {
      if (--opening.waiting === 0) {
        this.openings.delete(key)
        if (run.failure) opening.scope.cancel(run.failure)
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
    const { timeouts, httpVersion, limits }: Settings = request.settings
    const negotiates = httpVersion === '2'
    const alpn = negotiates ? ['h2', 'http/1.1'] : ['h2']
    let shared: Http2Session | undefined
    scope.cancelAfter(timeouts.connect, () => timeout('connect', timeouts.connect))
    try {
      const socket = await dial(route, { timeout: timeouts.connect, timings, alpn }, scope)
      if (negotiates && !('alpnProtocol' in socket && socket.alpnProtocol === 'h2')) {
        this.pool.berthFor(route).adopt(new Link(socket, true))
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
