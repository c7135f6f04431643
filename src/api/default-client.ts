import type { Either } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { downloadWith } from '../client/download'
import { streamWith } from '../client/streaming'
import { startChain } from '../core/chain'
import { openThrough, type Runner, sendThrough } from '../core/interpreter'
import type { HttpError } from '../message/errors/error-types'
import type { Request } from '../message/request/request'
import type { ServerSentEvent } from '../message/response/event-parser'
import type { Response, ResponseHead, StreamingResponse } from '../message/response/response'
import type { Codec } from '../shared/codec'
import { lazy } from '../shared/memo'
import { eventSourceOf, type EventSourceOptions } from '../toolkit/event-source'
import { type PageOptions, pagesOf } from '../toolkit/pages/paginate'
import { runtime } from './runtime'

// Not made by `Client.make`, so that a bundle with `send` alone has no middleware or downloads in it.
const chain = lazy(() => startChain(runtime, runtime.connect({}).wire))

const open: Runner['open'] = (request) => openThrough(chain(), request)

/** Sends a request and reads its whole answer. Any status is a `Right`. */
export const send =
  (request: Request): TaskEither<HttpError, Response> =>
  () =>
    sendThrough(chain(), request)

/**
 * Sends a request and hands the answer to `use` as soon as its head has come. The connection is
 * released however `use` ends, and a later read fails. If the body fails while `use` reads it, that
 * error is the result.
 *
 * - If you read slowly, the server is slowed down too. That does not count as an idle timeout.
 * - An abort or the total timeout fails the next read.
 * - `response.trailers()` is empty until the body has ended.
 * - If Content-Length is over the limit `bodyBytes`, `use` is not called.
 */
export const sendStream =
  <E, A>(use: (response: StreamingResponse) => TaskEither<E, A>) =>
  (request: Request): TaskEither<HttpError | E, A> =>
    streamWith(open, use)(request)

/**
 * Streams a 2xx answer to a file. On any failure, a file that was there stays as it was.
 *
 * - A status other than 2xx is a `StatusError`, with the first MiB of its body.
 * - A `.tar.gz` that is served with `Content-Encoding: gzip` is decompressed. Add
 *   `withoutDecompression` to save it as it is.
 * - A part of the file that you did not ask for is a `ProtocolError`. If you ask for one, with a Range
 *   header or with `range` or `partNumber` in the query, it replaces the whole file. To append, use
 *   `sendStream`.
 * - A process that is killed leaves a file `.NAME.RANDOM.tmp` behind. An abort does not.
 */
export const download =
  (path: string) =>
  (request: Request): TaskEither<HttpError, ResponseHead> =>
    downloadWith(open, runtime.platform, path)(request)

/**
 * The pages of a JSON API, each fetched when it is asked for. A `Left` ends the sequence.
 *
 * - Each page is requested with the cookies gathered so far. A `withCookies` on the request from `next`
 *   is ignored.
 * - Timeouts and retries apply to each page by itself.
 * - A Link is requested with the method that got its page. So after a POST and a 303, it is a GET.
 * - A Link whose `anchor` names another resource is ignored.
 */
export const paginate = <A>(
  codec: Codec<A>,
  options: PageOptions<A> = {},
): ((first: Request) => AsyncIterable<Either<HttpError, A>>) =>
  pagesOf(codec, options, send, runtime.platform)

/**
 * The server-sent events of a URL, with their data as text. It connects when a loop begins, connects
 * again when the stream ends or breaks, and closes when the loop is left. A `Left` ends the sequence.
 *
 * - A connection has failed if it gave no event and lasted under 5 s. Each further failure doubles the
 *   wait, up to 30 s.
 * - A body that is not an event stream is a `Left`.
 * - If the stream of a POST ends inside an event, that is a `ConnectionLost`. So is one that ends
 *   without the `until` that you set.
 * - The signal and the total timeout span all the connections, and the waits between them.
 * - The cache mode is `'no-store'` unless you set another.
 * - An id with a control character cannot be sent back. Reconnecting after one is a `ProtocolError`.
 */
export const eventSource = (
  options: EventSourceOptions = {},
): ((request: Request) => AsyncIterable<Either<HttpError, ServerSentEvent<string>>>) =>
  eventSourceOf(options, { sendStream }, runtime.platform.clock)
