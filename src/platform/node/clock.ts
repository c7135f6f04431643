import { type Clock, Deadline, type DeadlineOptions } from '../../core/clock'

// A user's test may fake `setImmediate`, before this module loads or after. It does not fake this.
const { scheduler } = process.getBuiltinModule('node:timers/promises')

export const clock: Clock = {
  now: () => process.uptime() * 1000,
  epoch: () => Date.now(),
  nextTurn: () => scheduler.yield(),
}

/** Like `clock.epoch`, to a fraction of a millisecond. */
export const preciseEpoch = (): number =>
  process.getBuiltinModule('node:perf_hooks').performance.timeOrigin + clock.now()

/** Unlike `clock.now`, it also counts the time in which the machine slept or was frozen. */
export class Stopwatch {
  private started = clock.now()
  private startedEpoch = clock.epoch()

  restart(now: number): void {
    this.started = now
    this.startedEpoch = clock.epoch()
  }

  /** In ms. The epoch has whole ones, and so may be up to one ahead. */
  elapsed(now: number = clock.now()): number {
    return Math.max(now - this.started, clock.epoch() - this.startedEpoch - 1)
  }
}

/** Resolves once the event loop has looked at its sockets. One turn may end before it does. */
export const afterPoll = (): Promise<void> => clock.nextTurn().then(clock.nextTurn)

/** Does the work for each item in the next turn, with one wait for all the items of this one. */
export const batched = <A>(work: (item: A) => void): ((item: A) => void) => {
  const items: A[] = []
  const flush = (): void => items.splice(0).forEach(work)
  return (item) => {
    if (items.push(item) === 1) void clock.nextTurn().then(flush)
  }
}

/** A deadline that runs from now. It keeps the process alive unless the options say otherwise. */
export const startDeadline = (
  ms: number,
  onExpire: () => void,
  options?: DeadlineOptions,
): Deadline => {
  const deadline = new Deadline(clock, onExpire, { holdsProcess: true, ...options })
  if (ms !== Infinity) deadline.set(ms)
  return deadline
}
