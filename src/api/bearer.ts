import type { TaskEither } from 'fp-ts/TaskEither'
import type { Middleware } from '../client/middleware'
import { install } from '../core/registry'
import { bearerMiddleware } from '../features/bearer/bearer'
import { renewal, requeue } from '../features/bearer/steps'
import type { BearerToken } from '../features/bearer/token-cache'
import type { HttpError } from '../message/errors/error-types'
import { runtime } from './runtime'

/**
 * A middleware that sends a bearer token, and runs `obtain` when it needs a new one: at first,
 * shortly before the old one expires, and after a 401, which gets one more try. However many requests
 * wait, there is one run. A request with credentials of its own passes unchanged.
 */
export const refreshingBearer = (obtain: TaskEither<HttpError, BearerToken>): Middleware => {
  install({ requeue, renewal })
  return bearerMiddleware(obtain, runtime.platform)
}
