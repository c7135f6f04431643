import { left, right } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { Transport } from '../core/transport'
import type { HttpError } from '../message/errors/error-types'
import { is } from '../message/errors/http-error'
import type { Request } from '../message/request/request'
import type { Response } from '../message/response/response'
import type { Client } from './client'

/** A client for tests. */
export interface Stub extends Client {
  /** Each hop so far, as the handler saw it. */
  readonly requests: IO<ReadonlyArray<Request>>
}

export const makeStub = (
  handler: (request: Request) => Response | HttpError | Promise<Response | HttpError>,
  clientOver: (transport: Transport) => Client,
): Stub => {
  const seen: Request[] = []
  const transport = (request: Request) => async () => {
    seen.push(request)
    const answer = await handler(request)
    return is(answer) ? left(answer) : right(answer)
  }
  return { ...clientOver(transport), requests: () => [...seen] }
}
