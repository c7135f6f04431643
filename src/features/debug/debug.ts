// Debug output and diagnostic events. Both mask secrets.

import type { Feature, Incoming, Outgoing, Run, Wire } from '../../core/feature'
import { filesFor } from '../../core/platform'
import type { HttpError } from '../../message/errors/error-types'
import { type Headers, maskFields } from '../../message/headers/fields'
import { setting } from '../../message/request/combinator'
import type { Hop } from '../../message/request/hop'
import type { Combinator } from '../../message/request/request'
import type { DebugSink } from '../../message/request/settings'
import { print } from '../../shared/native'
import { maskTexts, maskUrl } from '../../shared/secrets'

/** Published on `fp-useragent:request` as each hop starts. */
export interface RequestEvent {
  readonly method: string
  readonly url: string
  readonly headers: Headers
}

/** Published on `fp-useragent:response` when the head of a hop's answer has come. */
export interface ResponseEvent {
  /** The very object that `fp-useragent:request` had for this hop. */
  readonly request: RequestEvent
  readonly status: number
  readonly headers: Headers
}

/** Published on `fp-useragent:error` when a run fails. */
export interface ErrorEvent {
  readonly error: HttpError
}

/** The part of a `node:diagnostics_channel` that is used here. */
interface Channel<Event> {
  readonly hasSubscribers: boolean
  publish(event: Event): void
}

export interface Channels {
  readonly request: Channel<RequestEvent>
  readonly response: Channel<ResponseEvent>
  readonly error: Channel<ErrorEvent>
}

const log = async (sink: DebugSink, lines: string, run: Run): Promise<void> => {
  const { platform } = run
  const write = (call: () => unknown): void => run.notify('the debug sink', call)
  if (typeof sink === 'function') write(() => sink(lines))
  else if (typeof sink === 'object') write(() => sink.write(lines))
  else if (sink === 'stderr') write(() => print('stderr', lines))
  else if (sink === 'stdout') write(() => print('stdout', lines))
  else await filesFor('withDebug with a path', platform).append(sink, lines)
  run.throwIfCancelled()
}

// A server must not be able to write escape sequences to a terminal.
const headText = (mark: string, startLine: string, headers: Headers): string =>
  [startLine, ...headers.map(([name, value]) => `${name}: ${value}`), '']
    .map((line) => `${`${mark} ${line.replace(/\p{Cc}/gu, ' ')}`.trimEnd()}\n`)
    .join('')

const observe = async (
  next: Wire,
  outgoing: Outgoing,
  run: Run,
  channels?: Channels,
): Promise<Incoming> => {
  const { method, settings } = outgoing.request
  const { debug, secrets } = settings
  const url = maskUrl(outgoing.target.href, secrets)
  const request: RequestEvent = { method, url, headers: maskFields(outgoing.headers, secrets) }
  channels?.request.publish(request)
  if (debug !== undefined) await log(debug, headText('>', `${method} ${url}`, request.headers), run)

  const incoming = await next(outgoing, run)
  const { httpVersion, status, reason } = incoming
  const headers = maskFields(incoming.headers, secrets)
  channels?.response.publish({ request, status, headers })
  if (debug === undefined) return incoming
  try {
    await log(
      debug,
      headText('<', `HTTP/${httpVersion} ${status} ${maskTexts(reason, secrets)}`, headers),
      run,
    )
    return incoming
  } catch (error) {
    incoming.body.discard()
    throw error
  }
}

/** Writes the request head and the response head of each hop, with secrets masked. */
export const withDebug = (sink: DebugSink = 'stderr'): Combinator => setting({ debug: sink })

export const wantsDebug = ({ request }: Hop): boolean => request.settings.debug !== undefined

export const debug = (channels?: Channels): Feature<Outgoing> => ({
  start: (next) => ({
    send: (outgoing, run) =>
      wantsDebug(outgoing) || channels?.request.hasSubscribers || channels?.response.hasSubscribers
        ? observe(next, outgoing, run, channels)
        : next(outgoing, run),
  }),
})
