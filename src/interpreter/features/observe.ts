// Debug output and events on `node:diagnostics_channel`. Both mask secrets.

import { channel } from 'node:diagnostics_channel'
import type { HttpError } from '../../message/errors/error-types'
import { type Headers, maskFields } from '../../message/headers/fields'
import type { DebugSink } from '../../message/request/settings'
import { maskUrl } from '../../shared/secrets'
import { fs, onFile } from '../../platform/node/files/fs'
import type { Incoming, Outgoing, Run, Wire } from '../run'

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

const requests = channel('fp-useragent:request')
const responses = channel('fp-useragent:response')
const errors = channel('fp-useragent:error')

export const publishError = (error: HttpError): void => {
  if (errors.hasSubscribers) errors.publish({ error } satisfies ErrorEvent)
}

const log = async (sink: DebugSink, lines: string, run: Run): Promise<void> => {
  if (typeof sink === 'string' && sink !== 'stderr' && sink !== 'stdout') {
    await onFile('write', sink, () => fs().appendFile(sink, lines, { mode: 0o600 }))
  } else {
    const out = typeof sink === 'string' ? process[sink as 'stderr' | 'stdout'] : sink
    run.notify('the debug sink', () => (typeof out === 'function' ? out(lines) : out.write(lines)))
  }
  run.throwIfCancelled()
}

// A server must not be able to write escape sequences to a terminal.
const headText = (mark: string, startLine: string, headers: Headers): string =>
  [startLine, ...headers.map(([name, value]) => `${name}: ${value}`), '']
    .map((line) => `${`${mark} ${line.replace(/\p{Cc}/gu, ' ')}`.trimEnd()}\n`)
    .join('')

const observe = async (wire: Wire, outgoing: Outgoing, run: Run): Promise<Incoming> => {
  const { method, settings } = outgoing.request
  const { debug } = settings
  const url = maskUrl(outgoing.target.href)
  const request: RequestEvent = { method, url, headers: maskFields(outgoing.headers) }
  requests.publish(request)
  if (debug !== undefined) await log(debug, headText('>', `${method} ${url}`, request.headers), run)

  const incoming = await wire(outgoing, run)
  const { httpVersion, status, reason } = incoming
  const headers = maskFields(incoming.headers)
  responses.publish({ request, status, headers } satisfies ResponseEvent)
  if (debug === undefined) return incoming
  try {
    await log(debug, headText('<', `HTTP/${httpVersion} ${status} ${reason}`, headers), run)
    return incoming
  } catch (error) {
    incoming.body.discard()
    throw error
  }
}

export const observing =
  (wire: Wire): Wire =>
  (outgoing, run) =>
    outgoing.request.settings.debug !== undefined ||
    requests.hasSubscribers ||
    responses.hasSubscribers
      ? observe(wire, outgoing, run)
      : wire(outgoing, run)
