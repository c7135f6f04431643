// Debug output, diagnostic events and spans. All mask secrets.

import { filesFor, type Platform } from '../../core/platform'
import { extra, type Extras } from '../../core/registry'
import type { Run } from '../../core/run'
import type { Incoming, Outgoing, Wire } from '../../core/wire'
import type { HttpError } from '../../message/errors/error-types'
import { type Headers, maskFields } from '../../message/headers/fields'
import type { DebugSink } from '../../message/request/settings'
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

export const publishError = (error: HttpError, { channels }: Platform): void => {
  if (channels?.error.hasSubscribers) channels.error.publish({ error } satisfies ErrorEvent)
}

const log = async (sink: DebugSink, lines: string, run: Run): Promise<void> => {
  const { platform } = run
  const write = (call: () => unknown): void => run.notify('the debug sink', call)
  if (typeof sink === 'function') write(() => sink(lines))
  else if (typeof sink === 'object') write(() => sink.write(lines))
  else if (sink === 'stderr') write(() => platform.log('stderr', lines))
  else if (sink === 'stdout') write(() => platform.log('stdout', lines))
  else await filesFor('withDebug with a path', platform).append(sink, lines)
  run.throwIfCancelled()
}

// A server must not be able to write escape sequences to a terminal.
const headText = (mark: string, startLine: string, headers: Headers): string =>
  [startLine, ...headers.map(([name, value]) => `${name}: ${value}`), '']
    .map((line) => `${`${mark} ${line.replace(/\p{Cc}/gu, ' ')}`.trimEnd()}\n`)
    .join('')

export const observe: Extras['observe'] = async (wire, outgoing, run) => {
  const { method, settings } = outgoing.request
  const { debug, secrets } = settings
  const url = maskUrl(outgoing.target.href, secrets)
  const request: RequestEvent = { method, url, headers: maskFields(outgoing.headers, secrets) }
  const { channels } = run.platform
  channels?.request.publish(request)
  if (debug !== undefined) await log(debug, headText('>', `${method} ${url}`, request.headers), run)

  const incoming = await wire(outgoing, run)
  const { httpVersion, status, reason } = incoming
  const headers = maskFields(incoming.headers, secrets)
  channels?.response.publish({ request, status, headers } satisfies ResponseEvent)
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

export const observing =
  (wire: Wire, { channels }: Platform): Wire =>
  (outgoing, run) =>
    outgoing.request.settings.debug !== undefined ||
    channels?.request.hasSubscribers ||
    channels?.response.hasSubscribers
      ? extra('observe')(wire, outgoing, run)
      : wire(outgoing, run)

/** Makes a hop inside a span. */
export type Tracer = (wire: Wire, outgoing: Outgoing, run: Run) => Promise<Incoming>

export const tracing =
  (wire: Wire, platform: Platform): Wire =>
  (outgoing, run) =>
    (platform.tracer() as Tracer | undefined)?.(wire, outgoing, run) ?? wire(outgoing, run)
