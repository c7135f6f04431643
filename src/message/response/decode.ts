// From a response to the value that the caller wanted, or to an error.

import { type Either, isLeft, type Left, left, type Right, right } from 'fp-ts/Either'
import type { Decoder } from 'io-ts'
import { isBytes } from '../../shared/bytes'
import { reasonOf } from '../../shared/describe'
import { explain } from '../../shared/explain'
import type { CallbackError, DecodeError, StatusError } from '../errors/error-types'
import { about, callbackError, decodeError, statusError } from '../errors/failures'
import { mediaTypeOf } from '../headers/media-type'
import { jsonCharset } from './charset'
import { decode } from './encodings'
import { isSuccess, type Response, type ResponseHead, withoutBody } from './response'

const isBuffered = (response: ResponseHead): response is Response =>
  'body' in response && isBytes(response.body)

/** Lets a 2xx response through, buffered or streaming. Any other is a `StatusError`. */
export const ensureSuccess = <R extends ResponseHead>(response: R): Either<StatusError, R> =>
  isSuccess(response)
    ? right(response)
    : left(statusError(isBuffered(response) ? response : withoutBody(response)))

// The engine's message may quote the body, which may hold secrets.
const syntaxProblem = (error: unknown): string =>
  reasonOf(error)
    .replace(/, (?:\.\.\.)?".*/s, '')
    .replace(/^".*/s, 'no value')

/** Reads JSON through a codec. A `Left` says why it could not. */
export const readJson = <A>(codec: Decoder<unknown, A>, json: () => string): Either<string, A> => {
  let value: unknown
  try {
    value = JSON.parse(json())
  } catch (error) {
    return left(`not JSON (${syntaxProblem(error)})`)
  }
  try {
    const decoded = codec.decode(value)
    return isLeft(decoded) ? left(explain(decoded.left)) : decoded
  } catch (error) {
    return left(`the codec threw: ${reasonOf(error)}`)
  }
}

const jsonText = ({ headers, body }: Response): string => decode(body, jsonCharset(headers, body))

const describeBody = (response: Response): string => {
  if (response.body.length === 0) return `the body of the ${response.status} answer is empty`
  const type = mediaTypeOf(response.headers)?.essence
  return `the body of the ${response.status} answer${type ? ` (${type})` : ''}`
}

/**
 * Reads the body as JSON and checks it with an io-ts codec. An error names the path, as in
 * `users[2].id: expected number, got "7"`.
 *
 * @example
 * ```ts
 * const decode = decodeJson(t.type({ id: t.number }))
 * assert.deepEqual(decode(Response.make(200, {}, '{"id":7}')), E.right({ id: 7 }))
 * ```
 */
export const decodeJson =
  <A>(codec: Decoder<unknown, A>) =>
  (response: Response): Either<DecodeError, A> => {
    const decoded = readJson(codec, () => jsonText(response))
    return isLeft(decoded)
      ? left(decodeError(response, `${describeBody(response)}: ${decoded.left}`))
      : decoded
  }

/** What to do for each status, or for each class of them. An exact status comes first. */
export type StatusHandlers = Readonly<
  Partial<
    Record<
      number | '1xx' | '2xx' | '3xx' | '4xx' | '5xx',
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
 * Picks a handler by status. No match is a `StatusError`.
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
    const handler = table[status] ?? table[`${Math.floor(status / 100)}xx` as keyof StatusHandlers]
    try {
      return (handler ? handler(response) : left(statusError(response))) as Matched<H>
    } catch (error) {
      return left(about(response, callbackError(`the handler for ${status}`, error))) as Matched<H>
    }
  }
