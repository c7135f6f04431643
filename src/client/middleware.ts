import { isLeft, left, map, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { runCallback } from '../core/attempt'
import { pullFrom } from '../core/body/pull'
import type { OpenResponse, Runner } from '../core/interpreter'
import type { HttpError } from '../message/errors/error-types'
import { callbackError, withRequestContext } from '../message/errors/failures'
import { is } from '../message/errors/http-error'
import { isRequest, markRequest, type Request, requestMark } from '../message/request/request'
import { isResponse, type Response } from '../message/response/response'
import { kindOf } from '../shared/describe'
import type { Key } from '../shared/key'

/** The type of `send`. */
export type Send = (request: Request) => TaskEither<HttpError, Response>

/** Wraps each run of a client, with all its redirects and retries. It is applied once. */
export type Middleware = (next: Send) => Send

/** The streams that were opened for one call of `sendStream`, by the bodies that stand for them. */
interface StreamCall {
  readonly streams: Map<Uint8Array, OpenResponse>
  active: boolean
}

const callKey: Key<StreamCall> = Symbol('streaming')

const streamCallOf = (request: Request): StreamCall | undefined => {
  const call = requestMark(request, callKey)
  return call?.active ? call : undefined
}

/**
 * Whether a request reached a middleware from `sendStream`, `download`, `eventSource` or `toFetch`.
 * Its body is then unread, so the response from `next` has an empty `body`. Return a response with
 * that same `body`, and the caller gets the stream. Return any other, and the stream is closed.
 */
export const isStreaming = (request: Request): boolean => streamCallOf(request) !== undefined

/** Frees the connection of an answer that a middleware will not return. */
export const discard = (request: Request, { body }: Response): void =>
  streamCallOf(request)?.streams.get(body)?.close()

/** A whole response as one that is read in pieces. */
export const asOpen = (response: Response): OpenResponse => ({
  head: response,
  next: pullFrom([response.body].values()),
  trailers: () => response.trailers,
  close: () => undefined,
})

const innermost =
  (inner: Runner): Send =>
  (request) =>
  async () => {
    const call = streamCallOf(request)
    if (!call) return inner.send(request)
    return map((open: OpenResponse) => {
      const body = new Uint8Array(0)
      if (call.active) call.streams.set(body, open)
      else open.close()
      return { ...open.head, body }
    })(await inner.open(request))
  }

/** The first of the list is the outermost. */
export const withMiddleware = (list: ReadonlyArray<Middleware>, inner: Runner): Runner => {
  let chain: Send | undefined
  const send: Runner['send'] = async (request) => {
    if (!isRequest(request)) return inner.send(request)
    const result = await runCallback('a middleware', () => {
      chain ??= list.reduceRight((next, wrap) => wrap(next), innermost(inner))
      return chain(request)
    })
    if (isLeft(result))
      return is(result.left) ? left(withRequestContext(request, result.left)) : result
    if (isResponse(result.right)) return result
    const reason = `it gave ${kindOf(result.right)}, not a Response`
    return left(withRequestContext(request, callbackError('a middleware', reason)))
  }

  const open: Runner['open'] = async (request) => {
    if (!isRequest(request)) return inner.open(request)
    const call: StreamCall = { streams: new Map(), active: true }
    const result = await send(markRequest(request, callKey, call))
    const chosen = isLeft(result) ? undefined : call.streams.get(result.right.body)
    call.active = false
    for (const stream of call.streams.values()) if (stream !== chosen) stream.close()
    call.streams.clear()
    if (isLeft(result)) return result
    return right(chosen ? { ...chosen, head: result.right } : asOpen(result.right))
  }
  return { send, open }
}
