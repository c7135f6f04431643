import { after } from '../../core/clock'
import { type Run, timeLeftOf } from '../../core/run'

/**
 * Waits for a store, but for no more than half of what is left of the total timeout. A slow store
 * must not fail a request that the server can answer.
 */
export const withStoreTimeout = <A>(run: Run, work: Promise<A>, fallback: A): Promise<A> => {
  const timeLeft = timeLeftOf(run)
  if (timeLeft === Infinity) return work
  return new Promise((resolve, reject) => {
    const clearTimer = after(timeLeft / 2, () => resolve(fallback))
    void work.then(resolve, reject).then(clearTimer)
  })
}
