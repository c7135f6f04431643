// A client as a function like the global fetch.

import { settingsUnder } from '../../client/defaults'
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
  type Request as HttpRequest,
  requestProblem,
} from '../../message/request/request'
import type { ResponseHead } from '../../message/response/response'
import { isRedirect } from '../../rules/redirect'
import { reasonOf } from '../../shared/describe'
import { badFieldCharacter } from '../../shared/grammar'
import { holdStream, type StreamingClient } from '../held-stream'
import { type FetchCall, fetchCallOf } from './request'
import { fetchBodyOf, rejectionOf } from './response-body'
import { withSecondSignal } from './second-signal'

/** What the constructor of `Response` cannot be told. A clone has it too. */
const withFacts = (response: Response, facts: object): Response => {
  const clone = response.clone.bind(response)
  const all = { ...facts, clone: () => withFacts(clone(), facts) }
  for (const [key, value] of Object.entries(all))
    Object.defineProperty(response, key, { value, configurable: true })
  return response
}

const responseFor = (head: ResponseHead, body: Uint8Array | ReadableStream | null): Response => {
  const { status, reason, url } = head
  const usual = status >= 200 && status <= 599
  const statusText = badFieldCharacter(reason) === undefined ? reason : ''
  const response = new Response(body as ReadableStream | null, {
    status: usual ? status : 500,
    statusText,
  })
  // Given to the constructor, each would be checked and copied twice.
  const { headers } = response
  for (const [name, value] of head.headers) headers.append(name, value)
  return withFacts(response, {
    url,
    redirected: head.redirects.length > 0,
    type: 'basic',
    ...(!usual && { status }),
  })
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
  return redirect === 'follow'
    ? whole
    : setting({ maxRedirects: redirect === 'manual' ? false : 0 })(whole)
}

const answer = async (
  client: StreamingClient,
  call: FetchCall,
  prepare: Combinator,
): Promise<Response> => {
  const request = requestOf(call, prepare, client)
  const { signal = request.settings.signal } = call
  const isSecond = signal && signal !== request.settings.signal
  const held = await holdStream(isSecond ? withSecondSignal(signal, client) : client, request)
  const head = held.response
  try {
    // The client's defaults may have set what the call left open.
    const { maxRedirects, cacheMode } = (head.url === '' ? request : head.request).settings
    const located = firstValue(head.headers, 'location') !== undefined && maxRedirects !== false
    if (isRedirect(head.status) && (call.redirect === 'error' || located))
      throw protocolError('the answer is a redirect that cannot be followed')
    if (cacheMode === 'only-if-cached' && head.cache === 'miss')
      throw invalidRequest('the cache has no answer, and its mode is only-if-cached')
    const empty = hasNoBody(request.method, head.status) || head.status === 205
    const failure = empty ? await held.release() : undefined
    if (failure) throw failure
    return responseFor(head, empty ? null : await fetchBodyOf(held, signal))
  } catch (error) {
    await held.release()
    throw is(error) ? withResponseContext(head, error) : error
  }
}

export const fetchOver =
  (client: StreamingClient, prepare: Combinator): typeof fetch =>
  async (input, init) => {
    const call = await fetchCallOf(input, init ?? {}).catch((error: unknown) => {
      throw new TypeError(reasonOf(error), { cause: toHttpError(error) })
    })
    return answer(client, call, prepare).catch((error: unknown) =>
      Promise.reject(rejectionOf('fetch failed', error)),
    )
  }
