import type { AsyncLocal } from '../../core/platform'

/** Before Node 24, a storage slows every promise of the process. So it is on only while some work runs. */
export const asyncLocal = <A>(): AsyncLocal<A> => {
  const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks')
  const storage = new AsyncLocalStorage<{ value: A | undefined }>()
  let running = 0
  return {
    get: () => storage.getStore()?.value,
    during: async (value, work) => {
      // A timer or a socket keeps the context that it was made in, even after the work has ended.
      const held: { value: A | undefined } = { value }
      running++
      try {
        return await storage.run(held, work)
      } finally {
        held.value = undefined
        if (--running === 0) storage.disable()
      }
    },
  }
}
