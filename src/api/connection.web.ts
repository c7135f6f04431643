// The functions of `Connection` where there are no sockets. None can be opened, so the functions
// that only read a connection have nothing to read.

import { left } from 'fp-ts/Either'
import { constVoid } from 'fp-ts/function'
import type { IO } from 'fp-ts/IO'
import type { Task } from 'fp-ts/Task'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import { type Headers, noFields } from '../message/headers/fields'
import type { ConnectionSettings } from '../platform/node/connection/options'
import { noBytes } from '../shared/bytes'

type Refusal = TaskEither<HttpError, never>

const refusal: Refusal = () =>
  Promise.resolve(left(invalidRequest('Connection needs sockets, and this platform has none')))

export const open = (): Refusal => refusal
export const use = open

const curried = (): typeof open => open

export {
  curried as configure,
  curried as readBody,
  curried as readHead,
  curried as writeChunk,
  curried as writeLastChunk,
  curried as writeRequest,
}

export const close = (): Task<void> => () => Promise.resolve()
export const settings = (): IO<ConnectionSettings> => () => ({})
export const trailers = (): IO<Headers> => () => noFields
export const buffered = (): IO<Uint8Array> => () => noBytes
export const setBuffered = () => (): IO<void> => constVoid
