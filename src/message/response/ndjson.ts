import { type Either, isRight } from 'fp-ts/Either'
import type { Codec } from '../../shared/codec'
import { trim } from '../../shared/grammar'
import type { HttpError } from '../errors/error-types'
import { mediaTypeOf } from '../headers/media-type'
import { BodyLines } from './body-lines'
import { type ItemOptions, itemReader, itemsOf, maxLengthOf, refusedItem } from './items'
import type { JsonOptions } from './json'
import type { StreamingResponse } from './response'

/** How a page, or one JSON value that is spread over lines, begins. */
const opensDocument = /^(?:<|[{[]$)/

const linesType = /ndjson|jsonl|json-?(?:seq|lines|stream)|stream\+json/

async function* decodedBatches<A>(
  response: StreamingResponse,
  codec: Codec<A>,
  options: ItemOptions & JsonOptions,
): AsyncGenerator<ReadonlyArray<Either<HttpError, A>>> {
  const body = new BodyLines(response, maxLengthOf(options))
  const readItem = itemReader(codec, options)
  async function* batches(): AsyncGenerator<ReadonlyArray<string>> {
    yield* body.batches()
    yield [body.tail]
  }
  const type = mediaTypeOf(response.headers)?.essence ?? ''
  let number = 0
  /** How much has come of a body that is no NDJSON. It is read on only to show its start. */
  let foreign = 0
  /** Adds the items of the lines, and tells whether `until` was among them. */
  const read = (lines: ReadonlyArray<string>, items: Array<Either<HttpError, A>>): boolean => {
    for (const written of lines) {
      // RFC 7464 puts a record separator before each value.
      const line = written.startsWith('\x1e') ? written.slice(1) : written
      const json = trim(line)
      number++
      if (foreign > 0 || (!body.confirmed && opensDocument.test(json) && !linesType.test(type))) {
        foreign += line.length + 1
      } else if (json !== '') {
        if (json === options.until) return true
        body.confirm()
        const item = readItem(line)
        items.push(
          isRight(item) ? item : refusedItem(response, line, `line ${number}: ${item.left}`),
        )
      }
    }
    return false
  }
  for await (const lines of batches()) {
    const items: Array<Either<HttpError, A>> = []
    const ended = read(lines, items)
    yield items
    if (ended) return
    if (foreign > 4096) break
  }
  const emptyPage = !body.confirmed && type === 'text/html' && response.status !== 204
  if (foreign > 0 || emptyPage) throw body.mismatch('newline-delimited JSON')
}

/**
 * Reads newline-delimited JSON, inside `sendStream`. A line that the codec refuses is a `Left`, and
 * the sequence goes on; any other `Left` ends it.
 */
export const decodeNdjson =
  <A>(codec: Codec<A>, options: ItemOptions & JsonOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, A>> =>
    itemsOf(response, decodedBatches(response, codec, options))
