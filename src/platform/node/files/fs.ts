import { Scope } from '../../../core/scope'
import { fileError } from '../../../message/errors/failures'
import { is } from '../../../message/errors/http-error'
import { codeOf } from '../../../shared/describe'
import { lazy } from '../../../shared/memo'

export const fs = lazy(() => process.getBuiltinModule('node:fs/promises'))

/** Turns what the work throws into a `FileError`, unless it is an `HttpError` already. */
export const onFile = async <A>(verb: string, path: string, work: () => Promise<A>): Promise<A> => {
  try {
    return await work()
  } catch (error) {
    throw is(error) ? error : fileError(verb, path, error)
  }
}

/** `undefined` if the work fails because a file is not there. */
export const orMissing = <A>(work: Promise<A>): Promise<A | undefined> =>
  work.catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  })

const isBriefLock = (error: unknown): boolean =>
  process.platform === 'win32' && /^(?:EPERM|EACCES|EBUSY)$/.test(codeOf(error) ?? '')

/**
 * Windows does not replace or remove a file that a reader, a virus scanner or an indexer holds open.
 * This tries again for up to 2.5 s.
 */
export const outlastingLocks = async (work: () => Promise<void>): Promise<void> => {
  for (let wait = 10; ; wait *= 2) {
    try {
      return await work()
    } catch (error) {
      if (!isBriefLock(error) || wait > 2000) throw error
      await new Scope().sleep(wait)
    }
  }
}
