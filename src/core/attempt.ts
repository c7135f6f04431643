// The border of the interpreter: inside it an `HttpError` is thrown, outside it is a `Left`.

import { type Either, isLeft, left, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { CallbackError, HttpError } from '../message/errors/error-types'
import { callbackError, toHttpError, withResponseContext } from '../message/errors/failures'
import type { ResponseHead } from '../message/response/response'
import { isObject, kindOf } from '../shared/describe'

/** With a `response`, it names the request that this answered. */
export const leftFor = <E extends HttpError>(error: E, response?: ResponseHead): Either<E, never> =>
  left(response ? withResponseContext(response, error) : error)

export const attempt =
  <A>(work: () => Promise<A>, response?: ResponseHead): TaskEither<HttpError, A> =>
  async () => {
    try {
      return right(await work())
    } catch (error) {
      return leftFor(toHttpError(error), response)
    }
  }

export const orThrow = <A>(result: Either<HttpError, A>): A => {
  if (isLeft(result)) throw result.left
  return result.right
}

/** Throws a `TypeError` if what a function of the user's gave is no `Either`. */
export const checkedEither = <R>(given: R): R => {
  if (isObject(given) && (given._tag === 'Left' || given._tag === 'Right')) return given
  throw new TypeError(`it gave ${kindOf(given)}, not an Either`)
}

/** Runs a task of the user's. If it throws, rejects or is no `TaskEither`, that is a `Left`. */
export const runCallback = async <E, A>(
  who: string,
  make: () => TaskEither<E, A>,
  response?: ResponseHead,
): Promise<Either<E | CallbackError, A>> => {
  try {
    const task = make()
    if (typeof task !== 'function') throw new TypeError(`it gave ${kindOf(task)}, not a TaskEither`)
    return checkedEither(await task())
  } catch (error) {
    return leftFor(callbackError(who, error), response)
  }
}
