// An HTTP/2 session that is being opened. It goes on for as long as any request waits for it.

import { constVoid } from 'fp-ts/function'
import type { Outgoing } from '../../../core/outgoing'
import type { Run } from '../../../core/run'
import { Scope } from '../../../core/scope'
import { connectionLost, timeout, toHttpError } from '../../../message/errors/failures'
import { type MutableTimings, newTimings } from '../../../message/response/response'
import { clock, startDeadline } from '../clock'
import type { LookupWait } from '../dns/wait'
import type { Http2Session } from './session'

/** `undefined` if the server chose HTTP/1.1. */
type Opened = Http2Session | undefined

// A request that gives up sooner than this says nothing about the connection.
const stalledAfter = 250

export class Opening {
  readonly result: Promise<Opened>
  /** Whether a request has given up on it. */
  stalled = false
  private readonly scope = new Scope()
  private readonly timings = newTimings()
  private readonly started = clock.now()
  /** Each request that waits, as what sends it to look for a session again. */
  private readonly waiters = new Set<() => void>()

  /** `onLeave` is told each time that a request stops waiting. */
  constructor(
    open: (timings: MutableTimings, scope: Scope) => Promise<Opened>,
    private readonly wait: LookupWait,
    private readonly onLeave: () => void,
  ) {
    this.result = open(this.timings, this.scope)
  }

  get deserted(): boolean {
    return this.waiters.size === 0
  }

  /** Waits for as long as the request's own connect timeout allows. */
  async join(outgoing: Outgoing, run: Run): Promise<Opened> {
    const { timeouts } = outgoing.request.settings
    const connecting = new Scope()
    const deadline = startDeadline(
      timeouts.connect,
      () => connecting.cancel(timeout('connect', timeouts.connect)),
      { holdsProcess: !run.background },
    )
    let wake = constVoid
    const superseded = new Promise<undefined>((resolve) => (wake = () => resolve(undefined)))
    this.waiters.add(wake)
    try {
      const session = await run.race(connecting.race(Promise.race([this.result, superseded])))
      const { dns, connect, tls } = this.timings
      Object.assign(outgoing.timings, { dns, connect, tls })
      return session
    } catch (error) {
      throw this.wait.explain(toHttpError(error))
    } finally {
      deadline.stop()
      this.waiters.delete(wake)
      const gaveUp = (run.failure ?? connecting.failure) !== undefined
      this.stalled ||= gaveUp && clock.now() - this.started > stalledAfter
      this.onLeave()
      if (this.deserted) this.scope.cancel(connectionLost('no request waits for the connection'))
    }
  }

  /** Sends each request that waits to look for a session again. */
  supersede(): void {
    for (const wake of this.waiters) wake()
  }

  /** The same for the one that has waited longest. */
  supersedeOne(): void {
    const [wake] = this.waiters
    if (wake) this.waiters.delete(wake)
    wake?.()
  }
}
