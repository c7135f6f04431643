// The ways to run a request, for programs that pass their dependencies by `ReaderTaskEither`.

import { left } from 'fp-ts/Either'
import type { ReaderTaskEither } from 'fp-ts/ReaderTaskEither'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { Client } from '../client/client'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest, withRequestContext } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import { nullIfUndefined } from '../message/request/settings'
import type { Response, ResponseHead, StreamingResponse } from '../message/response/response'
import { clientWith, valueProblem } from '../shared/option-rules'

/** An environment that has a client, a session or a stub. It may have more. */
export interface HttpEnv {
  readonly http: Client
}

const using =
  <R, E, A>(method: keyof Client, run: (env: HttpEnv & R, request: Request) => TaskEither<E, A>) =>
  (request: Request): ReaderTaskEither<HttpEnv & R, E | HttpError, A> =>
  (env) => {
    const http = nullIfUndefined((Object(env) as Partial<HttpEnv>).http)
    const problem = valueProblem('the http of the environment', clientWith(method), http)
    return problem === undefined
      ? run(env, request)
      : () => Promise.resolve(left(withRequestContext(request, invalidRequest(problem))))
  }

/**
 * Sends a request with the environment's client.
 *
 * @example
 * ```ts
 * const http = Stub.client(() => Response.make(204))
 * assert.equal((await HttpEnv.send(GET('https://example.test/'))({ http })())._tag, 'Right')
 * ```
 */
export const send = (request: Request): ReaderTaskEither<HttpEnv, HttpError, Response> =>
  using('send', ({ http }) => http.send(request))(request)

/** As `sendStream` at the root. `use` may need the environment too. */
export const sendStream = <E, A, R = unknown>(
  use: (response: StreamingResponse) => TaskEither<E, A> | ReaderTaskEither<R, E, A>,
): ((request: Request) => ReaderTaskEither<HttpEnv & R, HttpError | E, A>) =>
  using<R, HttpError | E, A>('sendStream', (env, request) =>
    env.http.sendStream((response) => () => {
      // A task ignores the argument and starts. A reader gives its task.
      const started = use(response)(env)
      return typeof started === 'function' ? started() : started
    })(request),
  )

/** As `download` at the root. */
export const download = (
  path: string,
): ((request: Request) => ReaderTaskEither<HttpEnv, HttpError, ResponseHead>) =>
  using('download', ({ http }, request) => http.download(path)(request))
