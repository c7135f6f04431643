// Bodies that are sequences: newline-delimited JSON and server-sent events.

import { type Either, isLeft, left, map, right } from 'fp-ts/Either'
import type { Decoder } from 'io-ts'
import { cut, trim } from '../../shared/grammar'
import { textDecoder } from '../../shared/native'
import type { DecodeError, HttpError } from '../errors/error-types'
import { about, callbackError, decodeError, optionExceeded, statusError } from '../errors/failures'
import { is } from '../errors/http-error'
import { readJson } from './decode'
import { isSuccess, type StreamingResponse, withoutBody } from './response'

/** One event of a `text/event-stream`. */
export interface ServerSentEvent<A> {
  /** `message` unless the server named it. */
  readonly event: string
  readonly data: A
  /** The last id that the server gave, for the Last-Event-ID of a new request. */
  readonly id: string | undefined
  /** The last wait before reconnecting that the server asked for, in ms. */
  readonly retry: number | undefined
}

/** How to read a stream of items. */
export interface ItemOptions {
  /** The most characters in one line or event. 16 Mi unless set. */
  readonly maxItemLength?: number | undefined
}

const limitOf = ({ maxItemLength = 16 * 1024 * 1024 }: ItemOptions): number => maxItemLength

const isTooLong = (text: string, options: ItemOptions): boolean => text.length > limitOf(options)

const tooLong = (options: ItemOptions): HttpError =>
  optionExceeded('maxItemLength', `an item has more than ${limitOf(options)} characters`)

/** The lines of a UTF-8 body, a batch for each piece. Only with `tail` does an unended one count. */
async function* lineBatches(
  body: AsyncIterable<Uint8Array>,
  options: ItemOptions,
  tail: 'keep' | 'drop',
): AsyncGenerator<ReadonlyArray<string>> {
  const decoder = textDecoder()
  let pending = ''
  let afterCr = false
  for await (const bytes of body) {
    const text = decoder.decode(bytes, { stream: true })
    if (text === '') continue
    const [first = '', ...rest] = text
      .slice(afterCr && text[0] === '\n' ? 1 : 0)
      .split(/\r\n|\r|\n/)
    afterCr = text.endsWith('\r')
    const lines = [pending + first, ...rest]
    // The lines before one that is too long are given first, however the body was cut.
    const end = lines.findIndex((line) => isTooLong(line, options))
    yield lines.slice(0, end < 0 ? lines.length - 1 : end)
    if (end >= 0) throw tooLong(options)
    pending = lines.at(-1) ?? ''
  }
  if (tail === 'keep') yield [pending + decoder.decode()]
}

/** Ends a sequence with a `Left` where it would have thrown. */
async function* settled<A>(
  response: StreamingResponse,
  items: AsyncIterable<Either<HttpError, A>>,
): AsyncGenerator<Either<HttpError, A>> {
  try {
    yield* items
  } catch (error) {
    yield left(about(response, is(error) ? error : callbackError('the body', error)))
  }
}

const decodeItem = <A>(
  response: StreamingResponse,
  codec: Decoder<unknown, A>,
  where: string,
  json: string,
): Either<DecodeError, A> => {
  const item = readJson(codec, () => json)
  return isLeft(item) ? left(decodeError(withoutBody(response), `${where}: ${item.left}`)) : item
}

/**
 * Reads newline-delimited JSON, inside `sendStream`. A line that the codec refuses is a `Left`, and
 * the sequence goes on; any other `Left` ends it.
 */
export const decodeNdjson =
  <A>(codec: Decoder<unknown, A>, options: ItemOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, A>> => {
    async function* items(): AsyncGenerator<Either<HttpError, A>> {
      let number = 0
      for await (const lines of lineBatches(response.body, options, 'keep')) {
        for (const line of lines) {
          number++
          if (trim(line) !== '') yield decodeItem(response, codec, `line ${number}`, line)
        }
      }
    }
    return settled(response, items())
  }

// The HTML Standard, "interpreting an event stream".
async function* events(
  response: StreamingResponse,
  options: ItemOptions,
): AsyncGenerator<ServerSentEvent<string>> {
  // An error page holds no events, and would pass for a stream that ended at once.
  if (!isSuccess(response)) throw statusError(withoutBody(response))
  let event = ''
  let data: string | undefined
  let id: string | undefined
  let retry: number | undefined
  for await (const lines of lineBatches(response.body, options, 'drop')) {
    for (const line of lines) {
      const [field, rest = ''] = cut(line, ':')
      const value = rest.startsWith(' ') ? rest.slice(1) : rest
      if (line === '') {
        if (data !== undefined) yield { event: event || 'message', data, id, retry }
        event = ''
        data = undefined
      } else if (field === 'data') {
        data = data === undefined ? value : `${data}\n${value}`
        if (isTooLong(data, options)) throw tooLong(options)
      } else if (field === 'event') event = value
      else if (field === 'id' && !value.includes('\0')) id = value
      else if (field === 'retry' && /^\d+$/.test(value)) retry = Number(value)
    }
  }
}

/** Reads server-sent events with their data as text, inside `sendStream`. A `Left` ends them. */
export const readEvents =
  (options: ItemOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, ServerSentEvent<string>>> => {
    async function* items(): AsyncGenerator<Either<HttpError, ServerSentEvent<string>>> {
      for await (const event of events(response, options)) yield right(event)
    }
    return settled(response, items())
  }

/** Reads server-sent events whose data is JSON. `Left`s are as in `decodeNdjson`. */
export const decodeEvents =
  <A>(codec: Decoder<unknown, A>, options: ItemOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, ServerSentEvent<A>>> => {
    async function* items(): AsyncGenerator<Either<HttpError, ServerSentEvent<A>>> {
      let number = 0
      for await (const event of events(response, options)) {
        const decoded = decodeItem(response, codec, `event ${++number}`, event.data)
        yield map((data: A) => ({ ...event, data }))(decoded)
      }
    }
    return settled(response, items())
  }
