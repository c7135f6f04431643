// What a span says of a hop: OpenTelemetry's stable semantic conventions for HTTP clients.

import type { HttpError } from '../../message/errors/error-types'
import { firstValue } from '../../message/headers/fields'
import type { Hop } from '../../message/request/hop'
import type { ResponseHead } from '../../message/response/response'
import { isObject } from '../../shared/describe'
import { orUndefined } from '../../shared/parse-error'
import { maskTexts, maskUrl } from '../../shared/secrets'
import { resolveTarget, type Target } from '../../uri/target'

type Attributes = Readonly<Record<string, string | number>>

const usualMethods = 'GET,HEAD,POST,PUT,DELETE,CONNECT,OPTIONS,TRACE,PATCH,QUERY'

/** The methods that are shown by name. A `setting` lists them all, between commas. */
export const knownMethods = (setting: string | undefined): ReadonlyArray<string> =>
  (setting?.trim() ? setting : usualMethods).split(',').map((method) => method.trim())

export const spanName = (method: string, known: ReadonlyArray<string>): string =>
  known.includes(method) ? method : 'HTTP'

/** The server is the one that the Host header names, which a caller may have set. */
const serverOf = ({ request, target }: Hop): Target => {
  const host = firstValue(request.headers, 'host')
  const scheme = target.secure ? 'https' : 'http'
  return (host ? orUndefined(() => resolveTarget(`${scheme}://${host}`)) : undefined) ?? target
}

/** Those that the histogram has too, and that must therefore have few values. */
export const hopAttributes = (hop: Hop, known: ReadonlyArray<string>): Attributes => {
  const { method, settings } = hop.request
  const { hostname, port } = serverOf(hop)
  return {
    'http.request.method': known.includes(method) ? method : '_OTHER',
    'server.address': maskTexts(hostname, settings.secrets),
    'server.port': port,
  }
}

/** `resends` is the number of hops that the run has made before, whether redirects or retries. */
export const spanAttributes = (
  { request: { method, settings }, target }: Hop,
  resends: number,
  known: ReadonlyArray<string>,
): Attributes => ({
  'url.full': maskUrl(target.href, settings.secrets),
  ...(!known.includes(method) && { 'http.request.method_original': method }),
  ...(resends > 0 && { 'http.request.resend_count': resends }),
})

export const peerAttributes = ({ request }: Hop, address?: string, port?: number): Attributes => ({
  ...(address !== undefined && {
    'network.peer.address': maskTexts(address, request.settings.secrets),
  }),
  ...(port !== undefined && { 'network.peer.port': port }),
})

/** A caller who gives up on purpose has met no error. One whose `AbortSignal.timeout` has fired has. */
export const isFault = (error: HttpError): boolean =>
  error._tag !== 'Aborted' || (isObject(error.cause) && error.cause.name === 'TimeoutError')

export const outcomeAttributes = (
  head: Pick<ResponseHead, 'status' | 'httpVersion'> | undefined,
  fault: HttpError | undefined,
): Attributes => ({
  ...(head && {
    'http.response.status_code': head.status,
    'network.protocol.version': head.httpVersion,
  }),
  ...(head && head.status >= 400 && { 'error.type': String(head.status) }),
  ...(fault && { 'error.type': fault._tag }),
})

export const durationBuckets: ReadonlyArray<number> = [
  0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10,
]
