import { makeStub, type Stub } from '../client/stub'
import type { HttpError } from '../message/errors/error-types'
import type { Request } from '../message/request/request'
import type { Response } from '../message/response/response'
import { clientFor, type StubOptions } from './client-options'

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
  options: StubOptions = {},
): Stub => makeStub(handler, (transport) => clientFor({ ...options, transport }))
