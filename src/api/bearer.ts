import type { TaskEither } from 'fp-ts/TaskEither'
import type { Middleware } from '../client/middleware'
import { install } from '../core/registry'
import { bearerMiddleware } from '../features/bearer/bearer'
import { renewal, requeue } from '../features/bearer/steps'
import type { BearerToken } from '../features/bearer/token-cache'
import type { HttpError } from '../message/errors/error-types'
import { runtime } from './runtime'

/**
 * A middleware that sends a bearer token, and runs `obtain` when it needs a new one: at first, shortly
 * before the old one expires, and after a 401, which gets one more try. However many requests wait,
 * there is one run.
 *
 * - A request gets no token if it has its own credentials, or `withoutHeader('Authorization')`.
 * - Nor does one that `obtain` makes, so the task may use the same client. A browser or a Worker cannot
 *   tell which those are, so there give that request `withoutHeader('Authorization')`, or it waits for
 *   itself.
 * - The token is renewed 30 s before it expires. One that lasts under a minute is renewed halfway. If
 *   that early renewal fails or takes over a second, the request goes with the old token.
 * - A request that has waited, as for a retry, the rate limit or a connection, goes out with the token
 *   of that moment. So does the rest of a download.
 * - After a 401 a POST is sent again too, unless the server had already answered it with 301, 302 or
 *   303. In a browser, such a redirect shows only if the final URL differs. So there a POST that was
 *   redirected to its own URL is sent again.
 * - An abort or a total timeout stops a request from waiting for the token, but the task runs on. Once
 *   it has run for 30 s, the next request abandons it and runs it again.
 */
export const refreshingBearer = (obtain: TaskEither<HttpError, BearerToken>): Middleware => {
  install({ requeue, renewal })
  return bearerMiddleware(obtain, runtime.platform)
}
