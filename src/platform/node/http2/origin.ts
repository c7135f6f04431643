// The HTTP/2 sessions of one route: those that are open, and those that are being opened.

import { constVoid } from 'fp-ts/function'
import type { Run } from '../../../interpreter/run'
import { Scope } from '../../../interpreter/scope'
import { Semaphore } from '../../../interpreter/semaphore'
import { newStopwatch, type Outgoing, type Stopwatch } from '../../../interpreter/wire'
import { connectionLost, timeout } from '../../../message/errors/failures'
import type { Settings } from '../../../message/request/settings'
import { clock, startDeadline } from '../clock'
import type { Pool } from '../http1/pool'
import { PooledConnection } from '../http1/pooled-connection'
import { addressRules, mayUse } from '../net/addresses'
import { dial, type DialOptions, dialOptions } from '../net/dial'
import type { Route } from '../net/route'
import { Http2Session } from './session'

/** A session being opened. It goes on for as long as any request waits for it. */
interface Opening {
  readonly scope: Scope
  readonly timings: Stopwatch
  /** `undefined` if the server chose HTTP/1.1. */
  readonly result: Promise<Http2Session | undefined>
  readonly started: number
  /** Each request that waits, as what sends it to look for a session again. */
  readonly waiters: Set<() => void>
}

// A request that gives up sooner than this says nothing about the connection.
const stalledAfter = 250

export class Http2Origin {
  /** The requests that are using it. */
  users = 0
  /**
   * A server that says GOAWAY after every few streams would turn all waiting requests away each
   * time, which takes quadratic time. Those that it has turned away twice go on in small groups.
   */
  readonly turnedAway: Semaphore = new Semaphore(128)
  /** There is more than one only if an address filter has refused another, or an opening had stalled. */
  private sessions: ReadonlyArray<Http2Session> = []
  /** Requests share an opening only if they have the same address filter. */
  private readonly openings = new Map<Settings['addressFilter'], Opening>()
  /** Openings that a request has given up on. New requests do not join them, in case they never end. */
  private readonly stalled = new Set<Opening>()

  constructor(
    private readonly route: Route,
    private readonly pool: Pool,
    private readonly onUnused: () => void,
  ) {}

  /** A session that is open, and that this run may use. */
  sessionFor(run: Run): Http2Session | undefined {
    if (!run.request.settings.addressFilter) return this.sessions[0]
    const rules = addressRules(run)
    return this.sessions.find((session) => mayUse(session, rules))
  }

  /** Waits for a new session, for as long as the request's own connect timeout allows. */
  async connect(outgoing: Outgoing, run: Run): Promise<Http2Session | undefined> {
    const { addressFilter, timeouts } = outgoing.request.settings
    const opening = this.openings.get(addressFilter) ?? this.begin(outgoing, run)
    const patience = new Scope()
    const deadline = startDeadline(
      timeouts.connect,
      () => patience.cancel(timeout('connect', timeouts.connect)),
      { holdsProcess: !run.background },
    )
    let wake = constVoid
    const superseded = new Promise<undefined>((resolve) => (wake = () => resolve(undefined)))
    opening.waiters.add(wake)
    try {
      const session = await run.race(patience.race(Promise.race([opening.result, superseded])))
      const { dns, connect, tls } = opening.timings
      Object.assign(outgoing.timings, { dns, connect, tls })
      return session
    } finally {
      deadline.stop()
      opening.waiters.delete(wake)
      const deserted = opening.waiters.size === 0
      const gaveUp =
        (run.failure ?? patience.failure) && clock.now() - opening.started > stalledAfter
      if ((deserted || gaveUp) && this.openings.get(addressFilter) === opening)
        this.openings.delete(addressFilter)
      if (gaveUp) this.stalled.add(opening)
      if (deserted) {
        this.stalled.delete(opening)
        opening.scope.cancel(connectionLost('no request waits for the connection'))
      }
    }
  }

  leave(): void {
    this.users--
    this.reportIfUnused()
  }

  close(): void {
    for (const session of this.sessions) session.retire()
  }

  private reportIfUnused(): void {
    if (this.users === 0 && this.sessions.length === 0) this.onUnused()
  }

  private begin(outgoing: Outgoing, run: Run): Opening {
    const [scope, timings] = [new Scope(), newStopwatch()]
    const options = { ...dialOptions(outgoing, run), timeout: Infinity, timings }
    const opening = {
      scope,
      timings,
      result: this.open(outgoing, options, scope),
      started: clock.now(),
      waiters: new Set<() => void>(),
    }
    this.openings.set(outgoing.request.settings.addressFilter, opening)
    const wakeStalled = (): void =>
      this.stalled.forEach(({ waiters }) => waiters.forEach((wake) => wake()))
    opening.result.then(wakeStalled, constVoid)
    return opening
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
        pool.poolFor(route).adopt(new PooledConnection(dialled, true))
        return undefined
      }
      session = new Http2Session({
        ...dialled,
        origin: target.origin,
        limits,
        background: !!route.background,
        roundTrip: options.timings.connect,
        pool,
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
      session?.retire()
      throw error
    } finally {
      scope.close()
    }
  }
}
