import type { TaskEither } from 'fp-ts/TaskEither'
import type { HttpError } from '../message/errors/error-types'
import { openSession, type Session, type SessionOptions } from '../toolkit/session/session'
import { runtime } from './runtime'

/** Opens a session. Requests in it may run at once: each change to the jar is made as it comes. */
export const open = (options: SessionOptions = {}): TaskEither<HttpError, Session> =>
  openSession(runtime, options)
