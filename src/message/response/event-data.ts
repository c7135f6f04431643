// The data of server-sent events as JSON.

import { type Either, isLeft, isRight, right } from 'fp-ts/Either'
import type { Codec } from '../../shared/codec'
import { excerpt } from '../../shared/describe'
import { trim } from '../../shared/grammar'
import { type ParseError, parseError, parsing } from '../../shared/parse-error'
import { maskTexts } from '../../shared/secrets'
import type { HttpError } from '../errors/error-types'
import type { ServerSentEvent } from './event-parser'
import { eventsOf, secretsQuotedBy } from './events'
import { type ItemOptions, itemReader, itemsOf, refusedItem } from './items'
import type { JsonOptions } from './json'
import type { StreamingResponse } from './response'

/**
 * Reads the data of one event as JSON, and checks it with a codec. It is for the events of `eventSource`.
 *
 * @example
 * ```ts
 * const event = { event: 'price', data: '7', id: undefined, retry: undefined }
 * assert.deepEqual(decodeEventData(t.number)(event), E.right(7))
 * ```
 */
export const decodeEventData =
  <A>(codec: Codec<A>, options: JsonOptions = {}) =>
  (event: ServerSentEvent<string>): Either<ParseError, A> =>
    parsing(() => {
      const decoded = itemReader(codec, options)(event.data)
      if (isRight(decoded)) return decoded.right
      const reason = `the event ${excerpt(event.event)}: ${decoded.left}`
      throw parseError(maskTexts(reason, secretsQuotedBy(event)))
    })

/**
 * Reads server-sent events whose data is JSON, and skips those whose data is empty. `Left`s are as
 * in `decodeNdjson`.
 */
export const decodeEvents =
  <A>(codec: Codec<A>, options: ItemOptions & JsonOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, ServerSentEvent<A>>> => {
    type Item = Either<HttpError, ServerSentEvent<A>>
    async function* batches(): AsyncGenerator<ReadonlyArray<Item>> {
      const readItem = itemReader(codec, options)
      let number = 0
      const decode = ({ event, data, id, retry }: ServerSentEvent<string>): Item | undefined => {
        number++
        if (trim(data) === '') return undefined
        const decoded = readItem(data)
        return isLeft(decoded)
          ? refusedItem(response, data, `event ${number}: ${decoded.left}`)
          : right({ event, data: decoded.right, id, retry })
      }
      for await (const events of eventsOf(response, options))
        yield events.map(decode).filter((item) => item !== undefined)
    }
    return itemsOf(response, batches())
  }
