import type { Clock } from '../../interpreter/clock'

// Taken now, or fake timers in a user's test could swallow a batch and with it all later ones.
const { setImmediate } = process.getBuiltinModule('node:timers')

export const clock: Clock = {
  now: () => process.uptime() * 1000,
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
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
