// Gives the hops to each host their turns, in the order in which they came.

import { constVoid } from 'fp-ts/function'
import { after, type Clock } from '../../core/clock'
import type { Run } from '../../core/feature'
import type { SendListener } from '../../core/send-listener'
import { whileWaiting } from '../../message/errors/failures'
import { Lru } from '../../shared/lru'
import { countedAt, isUsable, type Reservation } from './rules'
import { type RateLimitStore, reserve, sharePause } from './store'

interface Turn {
  readonly interval: number
  readonly go: () => void
  readonly fail: (error: unknown) => void
}

/** The hops that wait for one host. */
interface Queue {
  readonly turns: Set<Turn>
  /** How many of them somebody waits for. The others do not keep the process alive. */
  awaited: number
  clearTimer: () => void
  /** The one turn that it has from the store. A hop that gives up leaves it to the next. */
  reserved?: Reservation | undefined
}

/** Beyond this many, the host that was visited longest ago is forgotten. */
const maxHosts = 10_000

/** A hop that has had its turn but has no connection yet holds back the next, for at most this many ms. */
const maxHold = 5000

export class Schedule {
  private readonly queues = new Map<string, Queue>()
  private readonly lastHops = new Lru<number>(maxHosts)
  /** Apart from the others, so that a crawl of many hosts does not push a pause out. */
  private readonly pauses = new Lru<number>(maxHosts)
  /** By host, the hop that is waiting for a connection. */
  private readonly holds = new Map<string, { readonly until: number }>()
  /** The least time that the store has taken to answer. It is asked that much early, so that its distance costs no turns. */
  private roundTrip = Infinity

  constructor(
    private readonly clock: Clock,
    private readonly store?: RateLimitStore,
  ) {}

  awaitTurn(host: string, interval: number, run: Run): Promise<void> {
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
        fail: (error) => {
          leave()
          reject(error)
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

  pause(host: string, ms: number): void {
    this.pauses.set(host, Math.max(this.clock.now() + ms, this.pauses.get(host) ?? 0))
    if (this.store) void sharePause(this.store, host, ms)
  }

  /** The next interval counts from when the hop is really sent, so that hops that waited for a connection do not arrive together. */
  holding(host: string): SendListener {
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

  /** Lets each hop go that is due, and sets the timer for the next. */
  private advance(host: string, queue: Queue, now: number): void {
    queue.clearTimer()
    for (const turn of queue.turns) {
      const due = this.dueAt(host, queue, turn.interval, now)
      if (due > now) return this.advanceAt(due, host, queue, now)
      queue.reserved = undefined
      this.lastHops.set(host, countedAt(due, now, turn.interval))
      turn.go()
    }
    // An empty queue keeps its turn until that has passed.
    if (queue.reserved && queue.reserved.at > now)
      this.advanceAt(queue.reserved.at, host, queue, now)
    else this.queues.delete(host)
  }

  private advanceAt(due: number, host: string, queue: Queue, now: number): void {
    // The timer has the last word on the time, so that a test may fake it.
    const fire = (): void => this.advance(host, queue, Math.max(due, this.clock.now()))
    queue.clearTimer = after(Math.ceil(due - now), fire, queue.awaited > 0)
  }

  /**
   * When the first hop of a queue may go, or must be looked at again. A store is asked only for a hop
   * that this process would let go, so that a turn is held for as short a time as can be.
   */
  private dueAt(host: string, queue: Queue, interval: number, now: number): number {
    const spaced = (this.lastHops.get(host) ?? -Infinity) + interval
    const free = Math.max(
      this.pauses.get(host) ?? -Infinity,
      this.holds.get(host)?.until ?? -Infinity,
    )
    if (!this.store) return Math.max(spaced, free)

    if (queue.reserved && isUsable(queue.reserved, interval, free))
      return Math.max(queue.reserved.at, spaced)
    const askAt = Math.max(spaced - this.roundTrip, free)
    if (askAt > now) return askAt
    void this.ask(this.store, host, queue, interval)
    return Infinity
  }

  private async ask(
    store: RateLimitStore,
    host: string,
    queue: Queue,
    interval: number,
  ): Promise<void> {
    const asked = this.clock.now()
    queue.reserved = { interval, at: Infinity }
    try {
      const wait = await reserve(store, host, interval, this.clock)
      const now = this.clock.now()
      this.roundTrip = Math.min(this.roundTrip, now - asked)
      queue.reserved = { interval, at: now + wait }
    } catch (error) {
      queue.reserved = undefined
      // If each hop asked for itself, the last of a long queue would wait for all their timeouts.
      for (const turn of queue.turns) turn.fail(error)
    }
    this.advance(host, queue, this.clock.now())
  }
}
