import { isLeft, left, map, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { HttpError } from '../message/errors/error-types'
import { callbackError } from '../message/errors/failures'
import { is } from '../message/errors/http-error'
import type { Request } from '../message/request/request'
import { isResponse, type Response } from '../message/response/response'
import type { Settings } from '../message/request/settings'
import { kindOf } from '../shared/describe'
import { runCallback } from '../interpreter/attempt'
import { pullFrom } from '../interpreter/body/byte-reader'
import { aboutRequest, type Interpreter, isRequest } from '../interpreter/interpreter'
import type { OpenResponse } from './streaming'

/** The type of `send`. */
export type Send = (request: Request) => TaskEither<HttpError, Response>

/** Wraps each run of a client, with all its redirects and retries. It is applied once. */
export type Middleware = (next: Send) => Send

/** The streams that were opened for one call of `sendStream`, by the bodies that stand for them. */
interface Loan {
  readonly streams: Map<Uint8Array, OpenResponse>
  active: boolean
}

// Combinators copy the settings, so the mark survives what a middleware does to the request.
const loanKey = Symbol('streaming')
type Marked = Settings & { readonly [loanKey]?: Loan }

const loanOf = (request: Request): Loan | undefined => {
  const loan = isRequest(request) ? (request.settings as Marked)[loanKey] : undefined
  return loan?.active ? loan : undefined
}

/**
 * Whether a request reached a middleware from `sendStream` or `download`. If so, the response from
 * `next` has an empty body that stands for the stream: keep that body, or answer with another.
 */
export const isStreaming = (request: Request): boolean => loanOf(request) !== undefined

const replay = (response: Response): OpenResponse => ({
  head: response,
  next: pullFrom([response.body].values()),
  trailers: () => response.trailers,
  close: () => undefined,
})

const innermost =
  (inner: Interpreter): Send =>
  (request) =>
  async () => {
    const loan = loanOf(request)
    if (!loan) return inner.fetch(request)
    return map((open: OpenResponse) => {
      const body = new Uint8Array(0)
      if (loan.active) loan.streams.set(body, open)
      else open.close()
      return { ...open.head, body }
    })(await inner.open(request))
  }

/** The first of the list is the outermost. */
export const withMiddleware = (
  list: ReadonlyArray<Middleware>,
  inner: Interpreter,
): Interpreter => {
  let send: Send | undefined
  const fetch: Interpreter['fetch'] = async (request) => {
    if (!isRequest(request)) return inner.fetch(request)
    const result = await runCallback('a middleware', () => {
      send ??= list.reduceRight((next, wrap) => wrap(next), innermost(inner))
      return send(request)
    })
    if (isLeft(result)) return is(result.left) ? left(aboutRequest(request, result.left)) : result
    if (isResponse(result.right)) return result
    const reason = `it gave ${kindOf(result.right)}, not a Response`
    return left(aboutRequest(request, callbackError('a middleware', reason)))
  }

  const open: Interpreter['open'] = async (request) => {
    if (!isRequest(request)) return inner.open(request)
    const loan: Loan = { streams: new Map(), active: true }
    const settings: Marked = { ...request.settings, [loanKey]: loan }
    const result = await fetch({ ...request, settings })
    const chosen = isLeft(result) ? undefined : loan.streams.get(result.right.body)
    loan.active = false
    for (const stream of loan.streams.values()) if (stream !== chosen) stream.close()
    loan.streams.clear()
    if (isLeft(result)) return result
    return right(chosen ? { ...chosen, head: result.right } : replay(result.right))
  }
  return { fetch, open }
}
