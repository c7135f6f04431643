// Server-sent events: the HTML Standard, "interpreting an event stream".

import { type Either, map, right } from 'fp-ts/Either'
import type { Decoder } from 'io-ts'
import { cut, trim } from '../../shared/grammar'
import type { HttpError } from '../errors/error-types'
import { mediaTypeOf } from '../headers/media-type'
import { BodyLines, checkItemLength } from './body-lines'
import { decodeItem, type ItemOptions, maxLengthOf, settled } from './items'
import type { StreamingResponse } from './response'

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

/** The standard steps over any line, so a login page would pass for a stream that ended at once. */
class Evidence {
  /** A script in a page may have a line that looks like an event. */
  isPage = false
  private readonly type: string | undefined
  private ofStream = false
  private ofOther = false

  constructor(private readonly response: StreamingResponse) {
    this.type = mediaTypeOf(response.headers)?.essence
  }

  note(line: string): void {
    if (!this.ofStream && !this.ofOther) this.isPage = /^\s*<(?:!doctype|html)/i.test(line)
    if (/^(?::|(?:data|event|id|retry)(?::|$))/.test(line)) this.ofStream = true
    else if (trim(line) !== '') this.ofOther = true
  }

  /** For a body that has ended without an event. */
  get isAgainstStream(): boolean {
    const mislabelled = this.type !== undefined && this.type !== 'text/event-stream'
    return this.ofOther || (mislabelled && !this.ofStream && this.response.status !== 204)
  }
}

async function* events(
  response: StreamingResponse,
  options: ItemOptions,
): AsyncGenerator<ServerSentEvent<string>> {
  const maxLength = maxLengthOf(options)
  const body = new BodyLines(response, maxLength)
  const evidence = new Evidence(response)
  let event = ''
  let data: string | undefined
  let id: string | undefined
  let retry: number | undefined
  for await (const lines of body.batches()) {
    for (const line of lines) {
      const [field, rest = ''] = cut(line, ':')
      const value = rest.startsWith(' ') ? rest.slice(1) : rest
      if (!body.confirmed) evidence.note(line)
      if (line === '') {
        if (data !== undefined && !evidence.isPage) {
          if (data === options.until) return
          body.confirm()
          yield { event: event || 'message', data, id, retry }
        }
        event = ''
        data = undefined
      } else if (field === 'data') {
        data = data === undefined ? value : `${data}\n${value}`
        checkItemLength(data, maxLength)
      } else if (field === 'event') event = value
      else if (field === 'id' && !value.includes('\0')) id = value
      else if (field === 'retry' && /^\d+$/.test(value)) retry = Number(value)
    }
  }
  evidence.note(body.tail)
  if (!body.confirmed && evidence.isAgainstStream) throw body.mismatch('an event stream')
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

/**
 * Reads server-sent events whose data is JSON, and skips those whose data is empty. `Left`s are as
 * in `decodeNdjson`.
 */
export const decodeEvents =
  <A>(codec: Decoder<unknown, A>, options: ItemOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, ServerSentEvent<A>>> => {
    async function* items(): AsyncGenerator<Either<HttpError, ServerSentEvent<A>>> {
      let number = 0
      for await (const event of events(response, options)) {
        number++
        if (trim(event.data) === '') continue
        const decoded = decodeItem(response, codec, `event ${number}`, event.data)
        yield map((data: A) => ({ ...event, data }))(decoded)
      }
    }
    return settled(response, items())
  }
