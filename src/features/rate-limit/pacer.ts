// Spaces the hops to each host, in the order in which they came.

import { constVoid } from 'fp-ts/function'
import { after, type Clock } from '../../core/clock'
import type { Run, Wire } from '../../core/feature'
import { type SendListener, sendListenerKey } from '../../core/send-listener'
import { whileWaiting } from '../../message/errors/failures'
import { Lru } from '../../shared/lru'
import { countedAt, pauseAfter } from './rules'

interface Turn {
  readonly interval: number
  readonly go: () => void
}

/** The hops that wait for one host. */
interface Queue {
  readonly turns: Set<Turn>
  /** How many of them somebody waits for. The others do not keep the process alive. */
  awaited: number
  clearTimer: () => void
}

/** Beyond this many, the host that was visited longest ago is forgotten. */
const maxHosts = 10_000

/** A hop that has had its turn but has no connection yet holds back the next, for at most this many ms. */
const maxHold = 5000

export class Pacer {
  private readonly queues = new Map<string, Queue>()
  private readonly lastHops = new Lru<number>(maxHosts)
  /** Apart from the others, so that a crawl of many hosts does not push a pause out. */
  private readonly pauses = new Lru<number>(maxHosts)
  /** By host, the hop that is waiting for a connection. */
  private readonly holds = new Map<string, { readonly until: number }>()

  constructor(
    private readonly next: Wire,
    private readonly interval: number,
    private readonly maxPause: number,
    private readonly clock: Clock,
  ) {}

  readonly send: Wire = async (outgoing, run) => {
    const { host } = outgoing.target
    const asked = this.clock.now()
    run.throwIfCancelled()
    const interval = Math.max(this.interval, outgoing.minInterval ?? 0)
    await this.awaitTurn(host, interval, run)
    const waited = this.clock.now() - asked
    const listener = interval >= 1 ? this.holding(host) : undefined
    run.set(sendListenerKey, listener)
    const incoming = await this.next(outgoing, run).finally(() => listener?.sent())
    incoming.timings.queue += waited
    const pause = pauseAfter(incoming.status, incoming.headers, this.clock.epoch(), this.maxPause)
    if (pause > 0)
      this.pauses.set(host, Math.max(this.clock.now() + pause, this.pauses.get(host) ?? 0))
    return incoming
  }

  /** The next interval counts from when the hop is really sent, so that hops that waited for a connection do not arrive together. */
  private holding(host: string): SendListener {
    let hold: { readonly until: number } | undefined
    return {
      awaitsConnection: () => this.holds.set(host, (hold = { until: this.clock.now() + maxHold })),
      sent: () => {
        if (!hold) return
        const now = this.clock.now()
        if (this.holds.get(host) === hold) this.holds.delete(host)
        hold = undefined
        this.lastHops.set(host, now)
        const queue = this.queues.get(host)
        if (queue) this.advance(host, queue, now)
      },
    }
  }

  private awaitTurn(host: string, interval: number, run: Run): Promise<void> {
    const queue = this.queues.get(host) ?? { turns: new Set(), awaited: 0, clearTimer: constVoid }
    const { background } = run
    return new Promise((resolve, reject) => {
      const leave = (): boolean => {
        const waiting = queue.turns.delete(turn)
        if (waiting && !background) queue.awaited--
        return waiting
      }
      const turn: Turn = {
        interval,
        go: () => {
          leave()
          resolve()
        },
      }
      queue.turns.add(turn)
      if (!background) queue.awaited++
      this.queues.set(host, queue)
      this.advance(host, queue, this.clock.now())
      run.onCancel((error) => {
        if (leave()) this.advance(host, queue, this.clock.now())
        reject(whileWaiting('the rate limit', error))
      })
    })
  }

  /** Lets each hop go that is due, and sets the timer for the next. */
  private advance(host: string, queue: Queue, now: number): void {
    queue.clearTimer()
    for (const { interval, go } of queue.turns) {
      const due = Math.max(
        (this.lastHops.get(host) ?? -Infinity) + interval,
        this.pauses.get(host) ?? -Infinity,
        this.holds.get(host)?.until ?? -Infinity,
      )
      if (due > now) {
        // The timer has the last word on the time, so that a test may fake it.
        const fire = (): void => this.advance(host, queue, Math.max(due, this.clock.now()))
        queue.clearTimer = after(Math.ceil(due - now), fire, queue.awaited > 0)
        return
      }
      this.lastHops.set(host, countedAt(due, now, interval))
      go()
    }
    this.queues.delete(host)
  }
}
