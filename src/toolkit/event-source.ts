// Server-sent events that go on across connections: the HTML Standard's EventSource.

import { type Either, left, right } from 'fp-ts/Either'
import { constVoid, identity } from 'fp-ts/function'
import type { Client } from '../client/client'
import { settingsUnder } from '../client/defaults'
import type { Clock } from '../core/clock'
import { Scope } from '../core/scope'
import type { HttpError } from '../message/errors/error-types'
import {
  connectionLost,
  protocolError,
  refuse,
  toHttpError,
  withRequestContext,
  withResponseContext,
} from '../message/errors/failures'
import { make, updateContext } from '../message/errors/http-error'
import { type Headers, withoutFields } from '../message/headers/fields'
import { setting } from '../message/request/combinator'
import { isSet, noting } from '../message/request/explicit'
import { leavesOpen } from '../message/request/hop'
import { type Request, requestProblem } from '../message/request/request'
import { settingsProblem } from '../message/request/settings-check'
import { withTimeout } from '../message/request/with-settings'
import type { ServerSentEvent, StreamState } from '../message/response/event-parser'
import { eventsOf } from '../message/response/events'
import { type ItemOptions, itemRules } from '../message/response/items'
import type { ResponseHead } from '../message/response/response'
import { isIdempotent, isTransient } from '../rules/resend'
import { utf8ByteString } from '../shared/bytes'
import { badFieldCharacter } from '../shared/grammar'
import { lazy } from '../shared/memo'
import { OneByOne } from '../shared/one-by-one'
import {
  clientWith,
  duration,
  flag,
  type OptionRules,
  optionsProblem,
  positiveCount,
} from '../shared/option-rules'
import { holdStream, type StreamingClient } from './held-stream'

/** How to read an event source, and when to give it up. */
export interface EventSourceOptions extends ItemOptions {
  /** Unless set, the default one. */
  readonly client?: Pick<Client, 'sendStream'> | undefined
  /** The wait before reconnecting in ms, until the server names its own. 1 s unless set. */
  readonly retry?: number | undefined
  /** After this many connections in a row have failed, the last error ends it. 5 unless set. */
  readonly maxFailures?: number | undefined
  /** Whether a POST or PATCH that the server may have seen is sent again. `false` unless set. */
  readonly nonIdempotent?: boolean | undefined
}

const rules: OptionRules<EventSourceOptions> = {
  client: clientWith('sendStream'),
  ...itemRules,
  retry: duration,
  maxFailures: positiveCount,
  nonIdempotent: flag,
}

/** An event stream may have nothing to say for hours. One that stays open for this many ms has not failed. */
const steadyAfter = 5000

/** The HTML Standard lets an event source wait longer after a failure. The wait doubles, up to 30 s. */
export const reconnectDelay = (retry: number, failures: number): number =>
  failures === 0
    ? retry
    : Math.max(retry, Math.min(Math.max(retry, 50) * 2 ** (failures - 1), 30_000))

type Item = Either<HttpError, ServerSentEvent<string>>

/** One pass over the sequence. The signal and the total timeout span all its connections. */
class EventSource extends Scope {
  private readonly state: StreamState = { id: undefined, retry: undefined }
  private readonly controller = new AbortController()
  private last: ResponseHead | undefined
  /** The connections in a row that came to nothing. */
  private failures = 0
  private sent = false
  /** The request with the client's default settings. Its signal and total timeout are watched here. */
  private effective: Request

  constructor(
    private readonly request: Request,
    private readonly options: EventSourceOptions,
    private readonly fallback: StreamingClient,
    private readonly clock: Clock,
  ) {
    super()
    this.effective = request
  }

  override cancel(error: HttpError): void {
    super.cancel(error)
    this.controller.abort()
  }

  async *batches(): AsyncGenerator<ReadonlyArray<Item>, void, boolean> {
    try {
      const { request, options } = this
      refuse(requestProblem(request) ?? optionsProblem('eventSource', rules, options))
      const settings = settingsUnder((options.client ?? this.fallback).sendStream, request)
      this.effective = { ...request, settings }
      refuse(settings.problem ?? settingsProblem(settings))
      this.watchSignalAndTimeout(settings)
      for (let end = yield* this.connect(); end; end = yield* this.connect()) {
        await this.sleep(this.delayAfter(end))
      }
    } catch (error) {
      if (this.failure === leftEarly()) return
      this.close()
      yield [left(this.withContext(this.failure ?? toHttpError(error)))]
    } finally {
      this.close()
    }
  }

  private withContext(error: HttpError): HttpError {
    const { last, effective } = this
    const named = last ? withResponseContext(last, error) : withRequestContext(effective, error)
    return updateContext(named, { requestSent: this.sent })
  }

  private nextRequest(): Request {
    const { request, state, last } = this
    const { cacheMode = 'no-store' } = request.settings
    const id = utf8ByteString(state.id ?? '')
    if (badFieldCharacter(id) !== undefined)
      throw protocolError(
        'the id of the last event has a control character, so no header can hold it',
      )
    const others =
      state.id === undefined ? request.headers : withoutFields(request.headers, 'last-event-id')
    const headers: Headers = [
      ...others,
      ...(leavesOpen(request, 'accept') ? [['Accept', 'text/event-stream'] as const] : []),
      ...(id ? [['Last-Event-ID', id] as const] : []),
    ]
    const cookies = last && { cookies: last.cookies }
    const own = setting({ signal: this.controller.signal, cacheMode, ...cookies })({
      ...request,
      headers,
    })
    // Behind a wrapper, a client may have defaults that were not seen here. Those hold for each connection.
    const { settings: seen } = this.effective
    const settings = noting(isSet(seen, 'signal'), own.settings, 'signal')
    return (isSet(seen, 'total', 'timeouts') ? withTimeout(Infinity) : identity)({
      ...own,
      settings,
    })
  }

  /** Gives the events of one connection. It returns why that ended, or nothing if the sequence is complete. */
  private async *connect(): AsyncGenerator<ReadonlyArray<Item>, HttpError | undefined, boolean> {
    this.throwIfCancelled()
    const opening = holdStream(this.options.client ?? this.fallback, this.nextRequest())
    // A middleware may have replaced the signal, so a cancellation cannot count on that.
    const release = (): Promise<unknown> => opening.then((held) => held.release(), constVoid)
    let opened = Infinity
    this.failures++
    try {
      const held = await this.race(opening)
      this.onCancel(() => void release())
      const response = (this.last = held.response)
      this.sent = true
      opened = this.clock.now()
      if (response.status === 204) return undefined
      const events = eventsOf(response, this.options, {
        state: this.state,
        reconnects: this.isRepeatable(),
      })
      let step = await events.next()
      for (; !step.done; step = await events.next()) {
        this.throwIfCancelled()
        this.failures = 0
        const dropped = yield step.value.map(right)
        if (dropped) this.throwIfCancelled()
      }
      const complete =
        step.value === 'between' && this.options.until === undefined && !this.isRepeatable()
      return complete || step.value === 'until'
        ? undefined
        : connectionLost('the event stream ended too soon')
    } catch (thrown) {
      const error = toHttpError(thrown)
      this.sent ||= error.requestSent
      return error
    } finally {
      if (this.clock.now() - opened >= steadyAfter) this.failures = 0
      if (this.failure) void release()
      else await release()
    }
  }

  private isRepeatable(): boolean {
    return !this.sent || this.options.nonIdempotent === true || isIdempotent(this.request.method)
  }

  /** The wait before the next connection. Throws the error if there is to be none. */
  private delayAfter(error: HttpError): number {
    const { retry = 1000, maxFailures = 5 } = this.options
    if (!this.isRepeatable() || this.failures >= maxFailures || !isTransient(error, [])) throw error
    return reconnectDelay(this.state.retry ?? retry, this.failures)
  }
}

const leftEarly = lazy(() => make('Aborted', 'the loop was left'))

export const eventSourceOf =
  (options: EventSourceOptions, fallback: StreamingClient, clock: Clock) =>
  (request: Request): AsyncIterable<Item> => ({
    [Symbol.asyncIterator]: () => {
      const source = new EventSource(request, options, fallback, clock)
      const items = new OneByOne(source.batches(), () => source.failure !== undefined)
      // A generator that is waiting would not see `return` or `throw` until its wait has ended.
      const stopped = (): OneByOne<Item> => {
        source.cancel(leftEarly())
        return items
      }
      return {
        next: () => items.next(),
        return: () => stopped().return(),
        throw: (error: unknown) => stopped().throw(error),
      }
    },
  })
