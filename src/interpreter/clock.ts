import timers from 'node:timers'

// Taken now, or fake timers in a user's test could swallow a batch and with it all later ones.
const { setImmediate } = timers

/** Milliseconds on a clock that never goes back. */
export const elapsed = (): number => process.uptime() * 1000

// Node runs a longer timer at once.
const longestTimer = 2 ** 31 - 1

/** Calls `fire` after `ms`, however long that is. Returns what calls it off. */
export const after = (ms: number, fire: () => void): (() => void) => {
  let timer: NodeJS.Timeout | undefined
  const arm = (left: number): void => {
    timer =
      left > longestTimer
        ? setTimeout(arm, longestTimer, left - longestTimer)
        : setTimeout(fire, left)
  }
  if (ms !== Infinity) arm(ms)
  return () => clearTimeout(timer)
}

export const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve))

/** Resolves once the event loop has looked at its sockets. One turn may end before it does. */
export const afterPoll = (): Promise<void> => nextTurn().then(nextTurn)

/** Like `setImmediate(work, item)`, with one immediate for all the items of a turn. */
export const batched = <A>(work: (item: A) => void): ((item: A) => void) => {
  const items: A[] = []
  const flush = (): void => items.splice(0).forEach(work)
  return (item) => {
    if (items.push(item) === 1) setImmediate(flush)
  }
}

/** A deadline that is cheap to move: its timer is touched only if it would come too late. */
export class Watchdog {
  private deadline = Infinity
  private due = Infinity
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly bark: () => void) {}

  /** `Infinity` puts it to rest. */
  set(ms: number, now: number = elapsed()): void {
    this.deadline = now + ms
    if (this.deadline < this.due) this.arm(now)
  }

  stop(): void {
    clearTimeout(this.timer)
    this.deadline = this.due = Infinity
  }

  private arm(now: number): void {
    const wait = Math.min(Math.ceil(this.deadline - now), longestTimer)
    clearTimeout(this.timer)
    this.due = now + wait
    // After a blocked event loop, timers run before sockets are read. The answer may be waiting.
    this.timer = setTimeout(() => setImmediate(this.check), wait).unref()
  }

  private readonly check = (): void => {
    const now = elapsed()
    this.due = Infinity
    if (this.deadline === Infinity) return
    if (this.deadline > now) return this.arm(now)
    this.deadline = Infinity
    this.bark()
  }
}
