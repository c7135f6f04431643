// From a response to the value that the caller wanted, or to an error.

import { type Either, isLeft, type Left, left, type Right, right } from 'fp-ts/Either'
import { isBytes } from '../../shared/bytes'
import type { Codec } from '../../shared/codec'
import { optionsProblem } from '../../shared/option-rules'
import type { CallbackError, DecodeError, InvalidRequest, StatusError } from '../errors/error-types'
import { callbackError, decodeError, invalidRequest, withResponseContext } from '../errors/failures'
import { mediaTypeOf } from '../headers/media-type'
import { jsonText } from './charset'
import { type JsonOptions, jsonParser, jsonRules, type ParseJson, readJson } from './json'
import { isSuccess, type Response, type ResponseHead, withoutBody } from './response'
import { statusError } from './status-error'

const isBuffered = (response: ResponseHead): response is Response =>
  'body' in response && isBytes(response.body)

/** Lets a 2xx response through, buffered or streaming. Any other is a `StatusError`. */
export const ensureSuccess = <R extends ResponseHead>(response: R): Either<StatusError, R> =>
  isSuccess(response)
    ? right(response)
    : left(statusError(isBuffered(response) ? response : withoutBody(response)))

const describeBody = (response: Response): string => {
  if (response.body.length === 0) return `the body of the ${response.status} answer is empty`
  const type = mediaTypeOf(response.headers)?.essence
  return `the body of the ${response.status} answer${type ? ` (${type})` : ''}`
}

export const decodeBody = <A>(
  codec: Codec<A>,
  response: Response,
  parse: ParseJson,
): Either<DecodeError, A> => {
  const { status, headers, body } = response
  const absent = (status === 204 || status === 205) && body.length === 0
  const decoded = readJson(codec, () => (absent ? undefined : parse(jsonText(headers, body))))
  return isLeft(decoded)
    ? left(decodeError(response, `${describeBody(response)}: ${decoded.left}`))
    : decoded
}

/**
 * Reads the body as JSON and checks it with a codec. An error names the path, as in
 * `users[2].id: expected number, got "7"`.
 *
 * - The Content-Type does not have to say JSON.
 * - The empty body of a 204 or 205 reaches the codec as `undefined`.
 * - An integer beyond 2^53 is rounded: see `decodeJsonWith`.
 * - A schema that validates asynchronously is a `DecodeError`. If such a refinement rejects, zod leaves
 *   that rejection unhandled.
 * - The charset is found as for `Response.text`, but not from a `meta` tag or an XML declaration.
 *   Valid UTF-8 wins over a label of Latin-1.
 *
 * @example
 * ```ts
 * const decode = decodeJson(t.type({ id: t.number }))
 * assert.deepEqual(decode(Response.make(200, {}, '{"id":7}')), E.right({ id: 7 }))
 * ```
 */
export const decodeJson =
  <A>(codec: Codec<A>) =>
  (response: Response): Either<DecodeError, A> =>
    decodeBody(codec, response, JSON.parse)

/**
 * The JSON of a 2xx answer: `ensureSuccess`, and then `decodeJson`.
 *
 * @example
 * ```ts
 * assert.deepEqual(expectJson(t.number)(Response.make(200, {}, '7')), E.right(7))
 * assert.equal(expectJson(t.number)(Response.make(404, {}, '7'))._tag, 'Left')
 * ```
 */
export const expectJson =
  <A>(codec: Codec<A>) =>
  (response: Response): Either<StatusError | DecodeError, A> =>
    isSuccess(response) ? decodeBody(codec, response, JSON.parse) : left(statusError(response))

/**
 * Like `decodeJson`, with options.
 *
 * @example
 * ```ts
 * const decode = decodeJsonWith({ bigIntegers: 'string' })(t.string)
 * assert.deepEqual(decode(Response.make(200, {}, '9007199254740993')), E.right('9007199254740993'))
 * ```
 */
export const decodeJsonWith =
  (options: JsonOptions) =>
  <A>(codec: Codec<A>) =>
  (response: Response): Either<DecodeError | InvalidRequest, A> => {
    const problem = optionsProblem('decodeJsonWith', jsonRules, options)
    return problem === undefined
      ? decodeBody(codec, response, jsonParser(options))
      : left(withResponseContext(response, invalidRequest(problem)))
  }

/** What to do for each status, for each class of them, and by `default`, in that order. */
export type StatusHandlers = Readonly<
  Partial<
    Record<
      number | '1xx' | '2xx' | '3xx' | '4xx' | '5xx' | 'default',
      // Against `Either<unknown, unknown>`, `E.right(1)` would be inferred to fail with `unknown`.
      (response: Response) => Pick<Either<unknown, unknown>, '_tag'>
    >
  >
>

/** The union of what the handlers return, with the errors of `matchStatus` itself. */
export type Matched<H> = [H[keyof H]] extends [((response: never) => infer R) | undefined]
  ? Either<
      StatusError | CallbackError | (R extends Left<infer E> ? E : never),
      R extends Right<infer A> ? A : never
    >
  : never

/**
 * Picks a handler by status. With no match and no `default`, that is a `StatusError`.
 *
 * @example
 * ```ts
 * const read = matchStatus({ 200: decodeJson(t.number), '4xx': () => E.right('none') })
 * assert.deepEqual(read(Response.make(404)), E.right('none'))
 * ```
 */
export const matchStatus =
  <H extends StatusHandlers>(
    handlers: H & Record<Exclude<keyof H, keyof StatusHandlers | `${number}`>, never>,
  ) =>
  (response: Response): Matched<H> => {
    const table: StatusHandlers = handlers
    const { status } = response
    const handler =
      table[status] ??
      table[`${Math.floor(status / 100)}xx` as keyof StatusHandlers] ??
      table.default
    try {
      return (handler ? handler(response) : left(statusError(response))) as Matched<H>
    } catch (error) {
      const failure = callbackError(`the handler for ${status}`, error)
      return left(withResponseContext(response, failure)) as Matched<H>
    }
  }
