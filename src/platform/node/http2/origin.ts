// The HTTP/2 sessions of one route: those that are open, and those that are being opened.

import { constVoid } from 'fp-ts/function'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import type { Scope } from '../../../core/scope'
import { Semaphore } from '../../../core/semaphore'
import { toHttpError } from '../../../message/errors/failures'
import type { Settings } from '../../../message/request/settings'
import { clock } from '../clock'
import type { Pool } from '../http1/pool'
import { PooledConnection } from '../http1/pooled-connection'
import { addressRules, mayUse } from '../net/addresses'
import { dial, type DialOptions, dialOptions } from '../net/dial'
import { blame } from '../net/health'
import type { Route } from '../net/route'
import { Opening } from './opening'
import { Http2Session } from './session'

/** Which sessions a request will take. */
export interface Wish {
  /** Whether one without room will do. */
  waits: boolean
  /** It must have been opened after this time. */
  since: number
}

const limitedFor = 1000

export class Http2Origin {
  /** The requests that are using it. */
  users = 0
  /**
   * A server that says GOAWAY after every few streams would turn all waiting requests away each
   * time, which takes quadratic time. Those that it has turned away twice go on in small groups.
   */
  readonly turnedAway: Semaphore = new Semaphore(128)
  /** There are more if one is crowded, an address filter has refused one, or an opening had stalled. */
  private sessions: ReadonlyArray<Http2Session> = []
  /** A further session could not be had, so until this time requests wait for room on those there are. */
  private limitedUntil = 0
  /** Requests share an opening only if they have the same address filter. */
  private readonly openings = new Map<Settings['addressFilter'], Opening>()
  /** Openings that a request has given up on. New requests do not join them, in case they never end. */
  private readonly stalled = new Set<Opening>()

  constructor(
    private readonly route: Route,
    private readonly pool: Pool,
    private readonly onUnused: () => void,
  ) {}

  /** An open session for this run. It is one without room also if no further one can be had. */
  sessionFor(run: Run, { waits, since }: Wish): Http2Session | undefined {
    const rules = run.request.settings.addressFilter && addressRules(run)
    let full: Http2Session | undefined
    for (const session of this.sessions) {
      if (session.opened < since || (rules && !mayUse(session, rules))) continue
      if (session.hasRoom) return session
      full = session
    }
    const atLimit = this.sessions.length >= this.pool.keeper.maxConnections
    return waits || atLimit || clock.now() < this.limitedUntil ? full : undefined
  }

  /** Waits for a new session. With `undefined`, the request must look for a connection again. */
  async connect(outgoing: Outgoing, run: Run, wish: Wish): Promise<Http2Session | undefined> {
    const { addressFilter } = outgoing.request.settings
    try {
      const opening = this.openings.get(addressFilter) ?? this.begin(outgoing, run)
      const session = await opening.join(outgoing, run)
      return wish.waits || session?.hasRoom ? session : undefined
    } catch (error) {
      if (run.failure || !this.fallsBack(run, wish)) throw error
      return undefined
    }
  }

  /** A server may allow only so many sessions. Where a further one has failed, the crowded ones must do. */
  fallsBack(run: Run, wish: Wish, failed?: Http2Session): boolean {
    if (wish.waits || failed?.lastHeard !== undefined) return false
    if (this.sessions.some((other) => other !== failed)) failed?.retire()
    const other = this.sessionFor(run, { ...wish, waits: true })
    if (!other || other === failed) return false
    this.limitedUntil = clock.now() + limitedFor
    return true
  }

  leave(): void {
    this.users--
    this.reportIfUnused()
  }

  private reportIfUnused(): void {
    if (this.users === 0 && this.sessions.length === 0) this.onUnused()
  }

  private begin(outgoing: Outgoing, run: Run): Opening {
    const { addressFilter } = outgoing.request.settings
    const options = { ...dialOptions(outgoing, run), timeout: Infinity }
    const opening: Opening = new Opening(
      (timings, scope) => this.open(outgoing, { ...options, timings }, scope),
      options.wait,
      () => this.review(opening, addressFilter),
    )
    this.openings.set(addressFilter, opening)
    opening.result.then(() => this.stalled.forEach((one) => one.supersede()), constVoid)
    return opening
  }

  private review(opening: Opening, addressFilter: Settings['addressFilter']): void {
    const { deserted, stalled } = opening
    if ((deserted || stalled) && this.openings.get(addressFilter) === opening)
      this.openings.delete(addressFilter)
    if (deserted) this.stalled.delete(opening)
    else if (stalled) this.stalled.add(opening)
  }

  private async open(
    { request, target }: Outgoing,
    options: DialOptions,
    scope: Scope,
  ): Promise<Http2Session | undefined> {
    const { route, pool } = this
    const { httpVersion, limits } = request.settings
    const negotiates = httpVersion === '2'
    let session: Http2Session | undefined
    try {
      const dialled = await dial(
        route,
        { ...options, alpn: negotiates ? ['h2', 'http/1.1'] : ['h2'] },
        scope,
      )
      const { socket } = dialled
      if (negotiates && !('alpnProtocol' in socket && socket.alpnProtocol === 'h2')) {
        pool.poolFor(route).adopt(new PooledConnection(dialled, pool.keeper, true))
        return undefined
      }
      session = new Http2Session({
        ...dialled,
        origin: target.origin,
        limits,
        background: !!route.background,
        roundTrip: options.timings.connect,
        keeper: pool.keeper,
        onRoom: () => this.openings.forEach((opening) => opening.supersedeOne()),
        onRetire: (retired) => {
          this.sessions = this.sessions.filter((one) => one !== retired)
          this.reportIfUnused()
        },
      })
      await scope.race(session.ready)
      if (!session.retired) this.sessions = [...this.sessions, session]
      session.rest()
      return session
    } catch (error) {
      blame(session?.health, toHttpError(error))
      session?.retire()
      throw error
    } finally {
      scope.close()
    }
  }
}
