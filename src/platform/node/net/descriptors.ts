// What happens when the process has no file descriptor left for a new connection.

import { codeOf } from '../../../shared/describe'
import { afterPoll } from '../clock'

/** The open connections of all clients, as the limit is the process's. */
export const descriptorHolders: Set<{ closeIfIdle(): boolean }> = new Set()

let freed = 0

/** libuv reports some of these failures of `getaddrinfo` as EBUSY. */
const isShortage = (error: unknown): boolean => /^E(?:MFILE|NFILE|BUSY)$/.test(codeOf(error) ?? '')

/** Makes the attempt again for as long as closing idle connections, here or for another attempt, frees any. */
export const freeingDescriptors = async <A>(attempt: () => Promise<A>): Promise<A> => {
  for (;;) {
    const before = freed
    try {
      return await attempt()
    } catch (error) {
      if (!isShortage(error)) throw error
      for (const holder of descriptorHolders) if (holder.closeIfIdle()) freed++
      if (freed === before) throw error
      await afterPoll()
    }
  }
}
