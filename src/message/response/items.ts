// What newline-delimited JSON and server-sent events share: options, decoding, and how they end.

import { type Either, isRight, left } from 'fp-ts/Either'
import { standalone, toBytes } from '../../shared/bytes'
import type { Codec } from '../../shared/codec'
import { OneByOne } from '../../shared/one-by-one'
import { count, text, valueProblem } from '../../shared/rules'
import { showData } from '../../shared/secrets'
import type { DecodeError, HttpError } from '../errors/error-types'
import { about, callbackError, decodeError, refuse } from '../errors/failures'
import { is } from '../errors/http-error'
import { readJson } from './decode'
import { type StreamingResponse, withoutBody } from './response'

/** How to read a stream of items. */
export interface ItemOptions {
  /** The most characters in one line or event. 16 Mi unless set. */
  readonly maxItemLength?: number | undefined
  /** The data of an event, or a line, that ends the sequence and is not part of it, such as `[DONE]`. */
  readonly until?: string | undefined
}

/** Throws an `InvalidRequest` for an option of the wrong type. */
export const maxLengthOf = ({ maxItemLength = 16 * 1024 * 1024, until }: ItemOptions): number => {
  refuse(valueProblem('maxItemLength', count, maxItemLength) ?? valueProblem('until', text, until))
  return maxItemLength
}

/** The items of the batches, which end with a `Left` where they would have thrown. */
export const itemsOf = <A>(
  response: StreamingResponse,
  batches: AsyncIterable<ReadonlyArray<Either<HttpError, A>>>,
): AsyncIterable<Either<HttpError, A>> => {
  async function* settled(): AsyncGenerator<ReadonlyArray<Either<HttpError, A>>, void, unknown> {
    try {
      yield* batches
    } catch (error) {
      yield [left(about(response, is(error) ? error : callbackError('the body', error)))]
    }
  }
  return new OneByOne(settled())
}

/** The error shows the item, and has all of it as the body of its `response`. */
export const decodeItem = <A>(
  response: StreamingResponse,
  codec: Codec<A>,
  kind: 'event' | 'line',
  number: number,
  json: string,
): Either<DecodeError, A> => {
  const item = readJson(codec, () => JSON.parse(json))
  if (isRight(item)) return item
  const shown = showData(json)
  const reason = item.left.endsWith(shown) ? item.left : `${item.left}, in ${shown}`
  return left(
    decodeError(
      { ...withoutBody(response), body: standalone(toBytes(json)) },
      `${kind} ${number}: ${reason}`,
    ),
  )
}
