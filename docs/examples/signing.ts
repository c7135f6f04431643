// Signs each hop, so that a redirect or a retry carries a signature for its own URL and time.

import { createHmac } from 'node:crypto'
import { log } from 'fp-ts/Console'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import {
  Client,
  ensureSuccess,
  HttpError,
  type Middleware,
  POST,
  Request,
  Response,
  withBaseUrl,
  withHeader,
  withJson,
} from 'fp-useragent'
import { runWithServer } from './server'

const signing =
  (origin: string, key: string): Middleware =>
  (next) =>
  (request) => {
    // A redirect may lead anywhere.
    if (new URL(request.url).origin !== origin) return next(request)
    // Files, Blobs and streams are read only as they are sent. Any other body is Bytes by now.
    if (request.body._tag !== 'Bytes' && request.body._tag !== 'Empty') {
      return TE.left(HttpError.make('InvalidRequest', 'a streamed body cannot be signed'))
    }
    const time = Date.now()
    const signature = createHmac('sha256', key)
      .update(`${time} ${request.method} ${request.url} `)
      .update(Request.bytes(request))
      .digest('hex')
    return pipe(request, withHeader('X-Time', time), withHeader('X-Signature', signature), next)
  }

void runWithServer((base) => {
  const client = Client.make({ eachHop: [signing(base, 'a-key')] })()
  return pipe(
    POST('orders'),
    withBaseUrl(base),
    withJson({ book: 1 }),
    client.send,
    TE.flatMapEither(ensureSuccess),
    TE.tapIO((response) => log(Response.text(response))),
  )
})
