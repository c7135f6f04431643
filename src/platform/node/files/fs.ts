import { fileError } from '../../../message/errors/failures'
import { is } from '../../../message/errors/http-error'
import { lazy } from '../../../shared/lazy'

export const fs = lazy(() => process.getBuiltinModule('node:fs/promises'))

/** Turns what the work throws into a `FileError`, unless it is an `HttpError` already. */
export const onFile = async <A>(verb: string, path: string, work: () => Promise<A>): Promise<A> => {
  try {
    return await work()
  } catch (error) {
    throw is(error) ? error : fileError(verb, path, error)
  }
}
