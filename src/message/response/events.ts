// The body of a response as server-sent events.

import { type Either, right } from 'fp-ts/Either'
import { trim } from '../../shared/grammar'
import type { Secrets } from '../../shared/secrets'
import type { HttpError } from '../errors/error-types'
import { secretsOf } from '../errors/request-secrets'
import { mediaTypeOf } from '../headers/media-type'
import { BodyLines } from './body-lines'
import { EventParser, type ServerSentEvent, type StreamState } from './event-parser'
import { type ItemOptions, itemsOf, maxLengthOf } from './items'
import type { StreamingResponse } from './response'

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

  get isLabelled(): boolean {
    return this.type === 'text/event-stream'
  }

  /** Whether the type and the content both say that it is something else. `start` is of the line so far. */
  isForeign(start: string): boolean {
    const other = this.ofOther || /^\s*[<{[]/.test(start)
    return this.isPage || (!this.isLabelled && other && !this.ofStream)
  }

  /** For a body that has ended without an event. */
  get isAgainstStream(): boolean {
    const mislabelled = this.type !== undefined && !this.isLabelled
    return this.ofOther || (mislabelled && !this.ofStream && this.response.status !== 204)
  }
}

/** Whether an unended line is, or may become, a field of an event. */
const beginsField = (line: string): boolean =>
  line !== '' &&
  ['data:', 'event:', 'id:'].some((field) => field.startsWith(line.slice(0, field.length)))

/** An event is handed on without its response. So those that quote a secret of the request are noted. */
const quoting = new WeakMap<ServerSentEvent<string>, Secrets>()

const noteSecrets = (event: ServerSentEvent<string>, secrets: Secrets | undefined): void => {
  // The start is enough, as JSON may escape the rest in a way of its own.
  if (secrets?.texts.some((text) => event.data.includes(text.slice(0, 6))))
    quoting.set(event, secrets)
}

export const secretsQuotedBy = (event: ServerSentEvent<string>): Secrets | undefined =>
  quoting.get(event)

/** What an event source brings to each of its connections. */
export interface Resumption {
  readonly state: StreamState
  /** Whether it will connect again if this stream ends. */
  readonly reconnects: boolean
}

/** A stream ends at `until`, between two events, or inside one. */
export type StreamEnd = 'until' | 'between' | 'inside'

/** A batch of events for each piece of the body that has some. Throws an `HttpError` if the body fails or is no stream. */
export async function* eventsOf(
  response: StreamingResponse,
  options: ItemOptions,
  resumed?: Resumption,
): AsyncGenerator<ReadonlyArray<ServerSentEvent<string>>, StreamEnd> {
  const maxLength = maxLengthOf(options)
  const body = new BodyLines(response, maxLength)
  const evidence = new Evidence(response)
  const secrets = secretsOf(response)
  const parser = new EventParser(resumed?.state ?? { id: undefined, retry: undefined }, maxLength)
  /** Adds the events that the lines end, and tells whether `until` was among them. */
  const read = (lines: ReadonlyArray<string>, events: Array<ServerSentEvent<string>>): boolean => {
    for (const line of lines) {
      if (!body.confirmed) evidence.note(line)
      const event = parser.read(line)
      if (!event || evidence.isPage) continue
      if (event.data === options.until) return true
      body.confirm()
      noteSecrets(event, secrets)
      events.push(event)
    }
    return false
  }
  for await (const lines of body.batches()) {
    const events: Array<ServerSentEvent<string>> = []
    try {
      if (read(lines, events)) return 'until'
    } finally {
      // Those before the end, or before one that is too long, are given first.
      if (events.length > 0) yield events
    }
    // An event source would otherwise wait for the end of an endless body.
    if (resumed && !body.confirmed && evidence.isForeign(body.tailStart))
      throw body.mismatch('an event stream')
  }
  evidence.note(body.tail)
  // To an event source, a stream with the right type that ends early is one to open again.
  const trusted = resumed?.reconnects && evidence.isLabelled && !evidence.isPage
  if (!body.confirmed && !trusted && evidence.isAgainstStream)
    throw body.mismatch('an event stream')
  // Some servers close without the blank line after their last word.
  if (body.tail.startsWith('data')) parser.read(body.tail)
  if (options.until !== undefined && parser.unfinished === options.until) return 'until'
  return beginsField(body.tail) || parser.isInsideEvent ? 'inside' : 'between'
}

/** Reads server-sent events with their data as text, inside `sendStream`. A `Left` ends them. */
export const readEvents =
  (options: ItemOptions = {}) =>
  (response: StreamingResponse): AsyncIterable<Either<HttpError, ServerSentEvent<string>>> => {
    async function* batches(): AsyncGenerator<
      ReadonlyArray<Either<HttpError, ServerSentEvent<string>>>
    > {
      for await (const events of eventsOf(response, options)) yield events.map(right)
    }
    return itemsOf(response, batches())
  }
