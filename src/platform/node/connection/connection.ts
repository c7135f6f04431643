// One HTTP/1 connection under the caller's control: no pool, redirects, cookies or content codings.

import { isLeft } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { Task } from 'fp-ts/Task'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt, runCallback } from '../../../core/attempt'
import { formatChunk, formatLastChunk, type WireRequest, wireRequest } from '../../../http1/format'
import { type WireHead, wireHead } from '../../../http1/incremental'
import type { HttpError } from '../../../message/errors/error-types'
import {
  invalidRequest,
  optionExceeded,
  refuse,
  toHttpError,
} from '../../../message/errors/failures'
import { type Headers, headersProblem, noFields } from '../../../message/headers/fields'
import { from, type HeadersInput } from '../../../message/headers/headers'
import { defaultSettings, override } from '../../../message/request/settings'
import { toBytes } from '../../../shared/bytes'
import { count, optionsProblem } from '../../../shared/option-rules'
import type { Channel } from './channel'
import { openChannel } from './open'
import {
  type Connection,
  type ConnectionOptions,
  type ConnectionSettings,
  settingRules,
} from './options'
import { AnswerReader } from './reader'

class State implements Connection {
  readonly _tag = 'Connection'
  readonly reader: AnswerReader
  private reading: Promise<unknown> = Promise.resolve()

  constructor(
    readonly channel: Channel,
    public settings: ConnectionSettings,
  ) {
    this.reader = new AnswerReader((phase) => channel.read(phase), channel.scope)
  }

  /** Reads take turns. After one has failed, nobody knows where the next answer starts. */
  read<A>(work: () => Promise<A>): Promise<A> {
    const result = this.reading.then(work)
    this.reading = result.catch((error: unknown) => {
      if (toHttpError(error)._tag !== 'InvalidRequest') throw error
    })
    this.reading.catch(() => this.channel.close())
    return result
  }
}

const stateOf = (connection: Connection): State => {
  if (connection instanceof State) return connection
  throw invalidRequest('expected a Connection that Connection.open has made')
}

const defaults: ConnectionSettings = {
  keepAlive: false,
  sendTe: false,
  httpVersion: '1.1',
  peerHttpVersion: '1.0',
  maxLineLength: 8192,
  maxHeaderLines: 128,
}

/** Connects. The caller must `close` the connection; `use` does that itself. */
export const open = (options: ConnectionOptions): TaskEither<HttpError, Connection> =>
  attempt(async () => {
    const { channel, host } = await openChannel(options)
    const given = Object.entries(options).filter(([key]) => key in settingRules)
    return new State(channel, override(defaults, { ...Object.fromEntries(given), host }))
  })

/** Closes the socket. It does no harm to close twice. */
export const close =
  (connection: Connection): Task<void> =>
  () =>
    Promise.resolve(stateOf(connection).channel.close())

/** Opens a connection, hands it to `work`, and closes it however that ends. */
export const use =
  <E, A>(
    options: ConnectionOptions,
    work: (connection: Connection) => TaskEither<E, A>,
  ): TaskEither<HttpError | E, A> =>
  async () => {
    const opened = await open(options)()
    if (isLeft(opened)) return opened
    const result = await runCallback('the function given to Connection.use', () =>
      work(opened.right),
    )
    await close(opened.right)()
    return result
  }

/** The settings as they are now. */
export const settings =
  (connection: Connection): IO<ConnectionSettings> =>
  () =>
    stateOf(connection).settings

/** Changes the given settings and leaves the others. */
export const configure =
  (changes: ConnectionSettings) =>
  (connection: Connection): TaskEither<HttpError, void> =>
    attempt(() => {
      const state = stateOf(connection)
      refuse(optionsProblem('Connection.configure', settingRules, changes))
      state.settings = override(state.settings, changes)
      return Promise.resolve()
    })

/** Writes a request as `Http1.formatRequest` does, with the connection's settings. */
export const writeRequest =
  (request: WireRequest) =>
  (connection: Connection): TaskEither<HttpError, void> =>
    attempt(() => {
      const state = stateOf(connection)
      const bytes = wireRequest(request, state.settings)
      state.reader.methods.push(request.method)
      return state.channel.write(bytes)
    })

/** Writes one chunk of a request that has `Transfer-Encoding: chunked`. Empty data writes nothing. */
export const writeChunk =
  (data: string | Uint8Array) =>
  (connection: Connection): TaskEither<HttpError, void> =>
    attempt(() => stateOf(connection).channel.write(formatChunk(data)))

/** Ends a chunked body. */
export const writeLastChunk =
  <P>(trailers: HeadersInput<P> = noFields) =>
  (connection: Connection): TaskEither<HttpError, void> =>
    attempt(() => {
      const fields = from<P>(trailers)
      refuse(headersProblem(fields))
      return stateOf(connection).channel.write(formatLastChunk(fields))
    })

const orNoLimit = (limit: number | undefined): number =>
  limit === 0 ? Infinity : (limit ?? Infinity)

/** The parser names the limit as `withLimits` does. */
const reworded = (error: HttpError, most: number): HttpError =>
  error._tag === 'LimitExceeded' && error.limit === 'headerLines'
    ? optionExceeded('maxHeaderLines', `the answer has more than ${most} header lines`)
    : error

/**
 * Reads the next head, which may be an interim one. With `lax`, lines that are not headers come
 * back as `junk`, and a reply without a status line is HTTP/0.9.
 */
export const readHead =
  ({ lax = false }: { readonly lax?: boolean | undefined } = {}) =>
  (connection: Connection): TaskEither<HttpError, WireHead> =>
    attempt(async () => {
      const state = stateOf(connection)
      const headerLines = orNoLimit(state.settings.maxHeaderLines)
      const maxLineLength = orNoLimit(state.settings.maxLineLength)
      const headBytes = maxLineLength * (headerLines + 2) * 2
      const limits = { ...defaultSettings.limits, headBytes, headerLines }
      const head = await state
        .read(() => state.reader.readHead({ lax, strict: !lax, limits, maxLineLength }))
        .catch((error: unknown) => Promise.reject(reworded(toHttpError(error), headerLines)))
      if (head.httpVersion !== '2')
        state.settings = { ...state.settings, peerHttpVersion: head.httpVersion }
      return wireHead(head)
    })

/** Reads 1 to `size` bytes of the body, without its transfer codings. No bytes mean its end. */
export const readBody =
  (size: number) =>
  (connection: Connection): TaskEither<HttpError, Uint8Array> =>
    attempt(async () => {
      const state = stateOf(connection)
      if (size === 0 || !count.accepts(size)) refuse('the size must be a whole number, 1 or more')
      return new Uint8Array(await state.read(() => state.reader.readBody(size)))
    })

/** The trailers of the last body, once it has been read to its end. */
export const trailers =
  (connection: Connection): IO<Headers> =>
  () =>
    stateOf(connection).reader.trailers

/** What has been read from the socket and not yet parsed. */
export const buffered =
  (connection: Connection): IO<Uint8Array> =>
  () =>
    new Uint8Array(stateOf(connection).reader.buffered)

/** Replaces those bytes. */
export const setBuffered =
  (data: string | Uint8Array) =>
  (connection: Connection): IO<void> =>
  () => {
    stateOf(connection).reader.buffered = toBytes(data)
  }
