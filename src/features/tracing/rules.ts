// What a span says of a hop: OpenTelemetry's stable semantic conventions for HTTP clients.

import type { HttpError } from '../../message/errors/error-types'
import type { Hop } from '../../message/request/hop'
import type { ResponseHead } from '../../message/response/response'
import { isObject } from '../../shared/describe'
import { maskTexts, maskUrl } from '../../shared/secrets'

type Attributes = Readonly<Record<string, string | number>>

const knownMethod = /^(?:GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH|QUERY)$/

export const spanName = (method: string): string => (knownMethod.test(method) ? method : 'HTTP')

/** Those that the histogram has too, and that must therefore have few values. */
export const hopAttributes = ({ request: { method, settings }, target }: Hop): Attributes => ({
  'http.request.method': knownMethod.test(method) ? method : '_OTHER',
  'server.address': maskTexts(target.hostname, settings.secrets),
  'server.port': target.port,
})

/** `resends` is the number of hops that the run has made before, whether redirects or retries. */
export const spanAttributes = (
  { request: { method, settings }, target }: Hop,
  resends: number,
): Attributes => ({
  'url.full': maskUrl(target.href, settings.secrets),
  ...(!knownMethod.test(method) && { 'http.request.method_original': method }),
  ...(resends > 0 && { 'http.request.resend_count': resends }),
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
