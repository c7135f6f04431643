// What happens when the process has no file descriptor left for a new connection or a file.

import { codeOf, isObject } from '../../../shared/describe'
import { afterPoll, clock } from '../clock'

/** The open connections of all clients, as the limit is the process's. */
export const descriptorHolders: Set<{ closeIfIdle(): boolean }> = new Set()

/** A closing of idle connections. Their descriptors are free once it has ended. */
interface Closing {
  readonly done: Promise<unknown>
  endedAt: number
}

let closing: Closing | undefined

const closeIdle = (): void => {
  const closed = [...descriptorHolders].filter((holder) => holder.closeIfIdle())
  if (closed.length === 0) return
  const own: Closing = {
    done: afterPoll().then(() => (own.endedAt = clock.now())),
    endedAt: Infinity,
  }
  closing = own
}

const isShortage = (error: unknown): boolean => /^E[MN]FILE$/.test(codeOf(error) ?? '')

/**
 * The error of opening a few files, if descriptors have run out. `getaddrinfo` does not tell that, but
 * says that the name does not exist, or that an argument is invalid.
 */
export const descriptorShortage = (): unknown => {
  // Deno would stop to ask for the permission.
  if ('deno' in process.versions) return undefined
  const { closeSync, openSync } = process.getBuiltinModule('node:fs')
  const opened: number[] = []
  try {
    while (opened.length < 3) opened.push(openSync('/dev/null', 'r'))
    return undefined
  } catch (error) {
    return isShortage(error) ? error : undefined
  } finally {
    opened.forEach((descriptor) => closeSync(descriptor))
  }
}

const isFromLookup = (error: unknown): boolean =>
  isObject(error) && isObject(error.cause) && error.cause.syscall === 'getaddrinfo'

/** Makes the attempt again for as long as closing idle connections, here or for another attempt, frees any. */
export const freeingDescriptors = async <A>(attempt: () => Promise<A>): Promise<A> => {
  for (;;) {
    const started = clock.now()
    try {
      return await attempt()
    } catch (error) {
      if (isShortage(error)) closeIdle()
      else if (!isFromLookup(error)) throw error
      if (!closing || closing.endedAt <= started) throw error
      await closing.done
    }
  }
}
