// A client as a function like the global fetch.

import { settingsUnder } from '../../client/defaults'
import { cancelUnread } from '../../core/body/user-stream'
import { takesOpaqueKey } from '../../core/browser-answer'
import { hasNoBody } from '../../http1/framing'
import {
  callUser,
  invalidRequest,
  protocolError,
  refuse,
  toHttpError,
  withRequestContext,
  withResponseContext,
} from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import { firstValue } from '../../message/headers/fields'
import { setting } from '../../message/request/combinator'
import {
  type Combinator,
  configure,
  isReadOnce,
  markRequest,
  type Request as HttpRequest,
  requestProblem,
} from '../../message/request/request'
import { isRedirect } from '../../rules/redirect'
import { reasonOf } from '../../shared/describe'
import { holdStream, type StreamingClient } from '../held-stream'
import { withReferer } from './referrer'
import { rejectionOf } from './rejection'
import { type FetchCall, fetchCallOf, type FetchInput, isLocal } from './request'
import { responseFor } from './response'
import { checkedBodyOf, fetchBodyOf } from './response-body'
import { withSecondSignal } from './second-signal'

/** What is left to the platform's own fetch, and what kind that is. */
export interface OwnFetch {
  readonly fetch: typeof fetch
  readonly isBrowser: () => boolean
  /** Whether a browser keeps this header to itself. */
  readonly isForbidden: (name: string, value: string) => boolean
}

/** A browser's fetch drops these. The `Request` that a Service Worker is given has some. */
const withoutForbidden = (call: FetchCall, { isForbidden }: OwnFetch): FetchCall => {
  const headers = call.request.headers.filter((field) => !isForbidden(...field))
  return { ...call, request: { ...call.request, headers } }
}

/** The caller's redirect mode holds whatever `prepare` sets. */
const requestOf = (
  { request, redirect, signal }: FetchCall,
  prepare: Combinator,
  { sendStream }: StreamingClient,
): HttpRequest => {
  const prepared = callUser('the combinator given to toFetch', () => prepare(request))
  refuse(requestProblem(prepared))
  const { url } = prepared
  const settings = settingsUnder(sendStream, prepared)
  const isBare = settings.baseUrl === undefined && !/^(?:[a-z][a-z\d+.-]*:\/\/|[./?])/i.test(url)
  if (isBare && /^(?:[^/?#]*:|$)/.test(url))
    throw withRequestContext(
      { ...prepared, settings },
      invalidRequest('the URL must start with http:// or https://'),
    )
  // To fetch, `example.test/a` is relative to the page. `send` would read it as a host and a path.
  const whole = configure(isBare ? { ...prepared, url: `./${url}` } : prepared, {
    signal: settings.signal ?? signal,
  })
  if (redirect === 'follow') return whole
  if (redirect === 'error') return setting({ maxRedirects: 0 })(whole)
  return markRequest(setting({ maxRedirects: false })(whole), takesOpaqueKey, true)
}

const answer = async (
  client: StreamingClient,
  call: FetchCall,
  request: HttpRequest,
): Promise<Response> => {
  const { signal = request.settings.signal } = call
  const isSecond = signal && signal !== request.settings.signal
  const held = await holdStream(isSecond ? withSecondSignal(signal, client) : client, request)
  const head = held.response
  try {
    // The client's defaults may have set what the call left open.
    const { maxRedirects, cacheMode, fetchOptions } = (head.url === '' ? request : head.request)
      .settings
    const located = firstValue(head.headers, 'location') !== undefined && maxRedirects !== false
    if (isRedirect(head.status) && (call.redirect === 'error' || located))
      throw protocolError('the answer is a redirect that cannot be followed')
    if (cacheMode === 'only-if-cached' && head.cache === 'miss')
      throw invalidRequest('the cache has no answer, and its mode is only-if-cached')
    // An opaque answer, with the status 0, is passed on as it is. To release it early would abort it.
    const empty = head.status > 0 && (hasNoBody(request.method, head.status) || head.status === 205)
    if (fetchOptions?.integrity) {
      const body = await checkedBodyOf(held, signal)
      return responseFor(head, empty ? null : body)
    }
    const failure = empty ? await held.release() : undefined
    if (failure) throw failure
    return responseFor(head, empty ? null : await fetchBodyOf(held, signal))
  } catch (error) {
    await held.release()
    throw is(error) ? withResponseContext(head, error) : error
  }
}

export const fetchOver = (
  client: StreamingClient,
  prepare: Combinator,
  own: OwnFetch,
): typeof fetch =>
  async function fetch(input: FetchInput, init: RequestInit | null = null) {
    if (isLocal(input)) return own.fetch(input, init ?? {})
    const call = await fetchCallOf(input, init ?? {}).catch((error: unknown) => {
      throw new TypeError(reasonOf(error), { cause: toHttpError(error) })
    })
    try {
      const request = own.isBrowser()
        ? requestOf(withoutForbidden(call, own), prepare, client)
        : withReferer(requestOf(call, prepare, client))
      return await answer(client, call, request)
    } catch (error) {
      const rejection = rejectionOf('fetch failed', error)
      const { body } = call.request
      if (body._tag === 'Stream' && isReadOnce(body)) cancelUnread(body.open(), rejection)
      throw rejection
    }
  }
