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
 * released however `use` ends. If the body fails while `use` reads it, that error is the result.
 */
export const sendStream =
  <E, A>(use: (response: StreamingResponse) => TaskEither<E, A>) =>
  (request: Request): TaskEither<HttpError | E, A> =>
    streamWith(open, use)(request)

/** Streams a 2xx answer to a file. On any failure, a file that was there stays as it was. */
export const download =
  (path: string) =>
  (request: Request): TaskEither<HttpError, ResponseHead> =>
    downloadWith(open, runtime.platform, path)(request)

/**
 * The pages of a JSON API, each fetched when it is asked for. Cookies carry over from page to page.
 * A `Left` ends the sequence.
 */
export const paginate = <A>(
  codec: Codec<A>,
  options: PageOptions<A> = {},
): ((first: Request) => AsyncIterable<Either<HttpError, A>>) =>
  pagesOf(codec, options, send, runtime.platform)

/**
 * The server-sent events of a URL, with their data as text. It connects when a loop begins, connects
 * again when the stream ends or breaks, and closes when the loop is left. A `Left` ends the sequence.
 */
export const eventSource = (
  options: EventSourceOptions = {},
): ((request: Request) => AsyncIterable<Either<HttpError, ServerSentEvent<string>>>) =>
  eventSourceOf(options, { sendStream }, runtime.platform.clock)
