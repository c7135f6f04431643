// Hands a body to the caller's function, and closes it however that ends.

import { type Either, isLeft, left } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { runCallback } from '../core/attempt'
import type { OpenResponse, Runner } from '../core/interpreter'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest, toHttpError, withResponseContext } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import type { StreamingResponse } from '../message/response/response'
import { type Key, markOf } from '../shared/key'

const arrivedKey: Key<boolean> = Symbol('arrived')

/** See `OpenResponse.arrived`. */
export const hasArrived = ({ body }: StreamingResponse): boolean =>
  markOf(body, arrivedKey) === true

const readTooLate = 'the body was read after sendStream had ended'

export const useStream = async <E, A>(
  open: OpenResponse,
  use: (response: StreamingResponse) => TaskEither<E, A>,
): Promise<Either<HttpError | E, A>> => {
  const { head } = open
  let failure: HttpError | undefined
  let returned = false

  const next = async (): Promise<IteratorResult<Uint8Array, undefined>> => {
    if (returned) throw withResponseContext(head, invalidRequest(readTooLate))
    if (failure) throw failure
    try {
      const value = await open.next()
      return value ? { done: false, value } : { done: true, value: undefined }
    } catch (error) {
      open.close()
      throw (failure = toHttpError(error))
    }
  }
  // As its own iterator it is known to be one that cannot be replayed, if it is relayed as an upload.
  const body = { next, [Symbol.asyncIterator]: () => body, [arrivedKey]: open.arrived }

  const response = { ...head, body, trailers: open.trailers }
  const result = await runCallback('the function given to sendStream', () => use(response), head)
  returned = true
  open.close()
  // Whatever `use` made of the failure, a body that broke off never ends in a `Right`.
  return failure ? left(failure) : result
}

/** What `sendStream` does. */
export const streamWith =
  <E, A>(open: Runner['open'], use: (response: StreamingResponse) => TaskEither<E, A>) =>
  (request: Request): TaskEither<HttpError | E, A> =>
  async () => {
    const opened = await open(request)
    return isLeft(opened) ? opened : useStream(opened.right, use)
  }
