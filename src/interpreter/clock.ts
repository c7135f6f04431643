export interface Clock {
  /** Milliseconds on a clock that never goes back. */
  readonly now: () => number
  /** Resolves once the event loop has had a turn. */
  readonly nextTurn: () => Promise<void>
}

// setTimeout fires immediately when the delay is over 2^31 - 1 ms.
const longestTimer = 2 ** 31 - 1

type Timer = ReturnType<typeof setTimeout>

/** Calls `fire` after `ms`, however long that is. Returns a function that cancels it. */
export const after = (ms: number, fire: () => void): (() => void) => {
  let timer: Timer | undefined
  const arm = (left: number): void => {
    timer =
      left > longestTimer
        ? setTimeout(arm, longestTimer, left - longestTimer)
        : setTimeout(fire, left)
  }
  if (ms !== Infinity) arm(ms)
  return () => clearTimeout(timer)
}

/** In a browser and under jsdom a timer is a number, and holds nothing. */
const unref = (timer: number | { unref(): unknown }): void => {
  if (typeof timer === 'object') timer.unref()
}

/**
 * A time limit that is cheap to move: its timer is touched only if it would come too late. It does
 * not keep the process alive.
 */
export class Deadline {
  private expiry = Infinity
  private due = Infinity
  private timer: Timer | undefined

  constructor(
    private readonly clock: Clock,
    private readonly onExpire: () => void,
  ) {}

  /** `Infinity` suspends it. */
  set(ms: number, now: number = this.clock.now()): void {
    this.expiry = now + ms
    if (this.expiry < this.due) this.arm(now)
  }

  stop(): void {
    clearTimeout(this.timer)
    this.expiry = this.due = Infinity
  }

  private arm(now: number): void {
    const wait = Math.min(Math.ceil(this.expiry - now), longestTimer)
    clearTimeout(this.timer)
    this.due = now + wait
    // After a blocked event loop, timers run before sockets are read. The answer may be waiting.
    this.timer = setTimeout(() => void this.clock.nextTurn().then(() => this.check()), wait)
    unref(this.timer)
  }

  private check(): void {
    const now = this.clock.now()
    this.due = Infinity
    if (this.expiry === Infinity) return
    if (this.expiry > now) return this.arm(now)
    this.expiry = Infinity
    this.onExpire()
  }
}
