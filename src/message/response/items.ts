// What newline-delimited JSON and server-sent events share: options, decoding, and how they end.

import { type Either, isRight, left } from 'fp-ts/Either'
import { standalone, toBytes } from '../../shared/bytes'
import type { Codec } from '../../shared/codec'
import { isObject, kindOf } from '../../shared/describe'
import { OneByOne } from '../../shared/one-by-one'
import { count, type OptionRules, text, valueProblem } from '../../shared/option-rules'
import { showData } from '../../shared/secrets'
import type { DecodeError, HttpError } from '../errors/error-types'
import { callbackError, decodeError, refuse, withResponseContext } from '../errors/failures'
import { is } from '../errors/http-error'
import { type JsonOptions, jsonParser, readJson } from './json'
import { type StreamingResponse, withoutBody } from './response'

/** How to read a stream of items. */
export interface ItemOptions {
  /** The most characters in one line or event. 16 Mi unless set. */
  readonly maxItemLength?: number | undefined
  /** The data of an event, or a line, that ends the sequence and is not part of it, such as `[DONE]`. */
  readonly until?: string | undefined
}

export const itemRules: OptionRules<ItemOptions> = { maxItemLength: count, until: text }

/** Throws an `InvalidRequest` for an option of the wrong type. The object may hold other options too. */
export const maxLengthOf = (options: ItemOptions): number => {
  const { maxItemLength, until } = options
  refuse(
    isObject(options)
      ? (valueProblem('maxItemLength', itemRules.maxItemLength, maxItemLength) ??
          valueProblem('until', itemRules.until, until))
      : `expected an object of options, not ${kindOf(options)}`,
  )
  return maxItemLength ?? 16 * 1024 * 1024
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
      const failure = is(error) ? error : callbackError('the body', error)
      yield [left(withResponseContext(response, failure))]
    }
  }
  return new OneByOne(settled())
}

/** Reads the JSON of one item. A `Left` says why it could not, and shows the item. */
export const itemReader = <A>(
  codec: Codec<A>,
  options: JsonOptions,
): ((json: string) => Either<string, A>) => {
  const parse = jsonParser(options)
  return (json) => {
    const item = readJson(codec, () => parse(json))
    if (isRight(item)) return item
    const shown = showData(json)
    return item.left.endsWith(shown) ? item : left(`${item.left}, in ${shown}`)
  }
}

/** The error has all of the item as the body of its `response`. */
export const refusedItem = (
  response: StreamingResponse,
  json: string,
  reason: string,
): Either<DecodeError, never> =>
  left(decodeError({ ...withoutBody(response), body: standalone(toBytes(json)) }, reason))
