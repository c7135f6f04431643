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
