import { left, right } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { HttpError } from '../message/errors/error-types'
import { is } from '../message/errors/http-error'
import type { Request } from '../message/request/request'
import type { Response } from '../message/response/response'
import { type Client, makeClient, type Runtime } from './client'
import type { ClientOptions } from './options'

/** A client for tests. */
export interface Stub extends Client {
  /** Each hop so far, as the handler saw it. */
  readonly requests: IO<ReadonlyArray<Request>>
}

/** The options of a client that make sense without a network. */
export type StubOptions = Pick<
  ClientOptions,
  'middleware' | 'robots' | 'cache' | 'rateLimit' | 'eachHop' | 'recorder'
>

export const makeStub = (
  runtime: Runtime,
  handler: (request: Request) => Response | HttpError | Promise<Response | HttpError>,
  options: StubOptions,
): Stub => {
  const seen: Request[] = []
  const transport = (request: Request) => async () => {
    seen.push(request)
    const answer = await handler(request)
    return is(answer) ? left(answer) : right(answer)
  }
  return { ...makeClient(runtime, { ...options, transport }), requests: () => [...seen] }
}
