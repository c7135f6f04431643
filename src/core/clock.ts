// The one source of time. Elsewhere, ESLint forbids `Date.now` and timers.

import { constVoid } from 'fp-ts/function'

export interface Clock {
  /** Milliseconds on a clock that never goes back. */
  readonly now: () => number
  /** Milliseconds since 1970. Unlike `now`, it goes on while the machine sleeps, and can be set. */
  readonly epoch: () => number
  /** Resolves once the event loop has had a turn. */
  readonly nextTurn: () => Promise<void>
}

// setTimeout fires immediately when the delay is over 2^31 - 1 ms.
const longestTimer = 2 ** 31 - 1

type Timer = ReturnType<typeof setTimeout>

/** In a browser and under jsdom a timer is a number, and holds nothing. */
const unref = (timer: number | { unref(): unknown }): void => {
  if (typeof timer === 'object') timer.unref()
}

/** Calls `fire` after `ms`, however long that is. Returns a function that cancels it. */
export const after = (ms: number, fire: () => void, holdsProcess = true): (() => void) => {
  let timer: Timer | undefined
  const arm = (left: number): void => {
    timer =
      left > longestTimer
        ? setTimeout(arm, longestTimer, left - longestTimer)
        : setTimeout(fire, left)
    if (!holdsProcess) unref(timer)
  }
  if (ms !== Infinity) arm(ms)
  return () => clearTimeout(timer)
}

/** Waits for the work for at most `ms`, and then gives the fallback. The work goes on. */
export const within = <A>(ms: number, work: Promise<A>, fallback: A): Promise<A> =>
  ms === Infinity
    ? work
    : new Promise((resolve, reject) => {
        const clearTimer = after(ms, () => resolve(fallback))
        void work.then(resolve, reject).then(clearTimer)
      })

export interface DeadlineOptions {
  /** Whether it keeps the process alive. */
  readonly holdsProcess?: boolean
  /** Asked while nothing moves the deadline: has there been progress that no event told of? */
  readonly hasMoved?: () => boolean
}

// The timer runs in this many legs. However long the event loop is blocked, that uses up one leg.
const legs = 4

/** A time limit that is cheap to move: its timer is touched only if it would come too late. */
export class Deadline {
  #expiry = Infinity
  #span = Infinity
  #strict = false
  /** When the timer will fire. */
  #due = Infinity
  #clearTimer = constVoid
  /** A timer that a test has faked is lost when the real ones return. */
  #madeBy: unknown

  constructor(
    private readonly clock: Clock,
    private readonly onExpire: () => void,
    private readonly options: DeadlineOptions = {},
  ) {}

  /** `Infinity` suspends it. Only if it is `strict` does time count in which the event loop was blocked. */
  set(ms: number, now: number = this.clock.now(), strict = false): void {
    this.#expiry = now + ms
    this.#span = ms
    this.#strict = strict
    if (now + this.#wait(now) < this.#due || this.#madeBy !== setTimeout) this.#arm(now)
  }

  stop(): void {
    this.#clearTimer()
    this.#expiry = this.#due = Infinity
  }

  #wait(now: number): number {
    return Math.min(this.#expiry - now, this.#strict ? Infinity : this.#span / legs)
  }

  #arm(now: number): void {
    const wait = Math.min(Math.ceil(this.#wait(now)), longestTimer)
    const due = now + wait
    // After a blocked event loop, timers run before sockets are read. The answer may be waiting.
    const timer = setTimeout(
      () => void this.clock.nextTurn().then(() => due === this.#due && this.#check()),
      wait,
    )
    if (!this.options.holdsProcess) unref(timer)
    this.#clearTimer()
    this.#clearTimer = clearTimeout.bind(undefined, timer)
    this.#madeBy = setTimeout
    this.#due = due
  }

  #check(): void {
    const span = this.#span
    const due = this.#due
    const now = this.clock.now()
    this.#due = Infinity
    if (this.#expiry === Infinity) return
    if (!this.#strict && span > 0) {
      const quiet = now + span - this.#expiry > span / legs / 2
      // On the last leg, lateness would only put the end off for ever.
      const blocked = due < this.#expiry ? Math.max(now - due, 0) : 0
      this.#expiry = Math.min(
        quiet && this.options.hasMoved?.() ? Infinity : this.#expiry + blocked,
        now + span,
      )
    }
    if (this.#expiry > now) return this.#arm(now)
    this.#expiry = Infinity
    this.onExpire()
  }
}
