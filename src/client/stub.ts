import { left, right } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { HttpError } from '../message/errors/error-types'
import { is } from '../message/errors/http-error'
import type { Request } from '../message/request/request'
import type { Response } from '../message/response/response'
import { type Client, type ClientOptions, make } from './client'

/** A client for tests. */
export interface Stub extends Client {
  /** Each hop so far, as the handler saw it. */
  readonly requests: IO<ReadonlyArray<Request>>
}

/**
 * The real interpreter over no network. The handler answers each hop, and gets its request as a
 * `Transport` does.
 *
 * @example
 * ```ts
 * const stub = Stub.client(() => Response.make(204))
 * await pipe(GET('https://example.test/a'), withQuery({ b: 1 }), stub.send)()
 * assert.equal(stub.requests()[0]?.url, 'https://example.test/a?b=1')
 * ```
 */
export const client = (
  handler: (request: Request) => Response | HttpError | Promise<Response | HttpError>,
  options: Pick<ClientOptions, 'middleware'> = {},
): Stub => {
  const seen: Request[] = []
  const transport = (request: Request) => async () => {
    seen.push(request)
    const answer = await handler(request)
    return is(answer) ? left(answer) : right(answer)
  }
  return { ...make({ ...options, transport })(), requests: () => [...seen] }
}
