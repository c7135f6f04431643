// A hop as the options of fetch. What fetch would drop or overrule in silence is refused.

import { takesOpaqueKey } from '../../core/browser-answer'
import type { Outgoing } from '../../core/outgoing'
import type { HttpError } from '../../message/errors/error-types'
import { invalidRequest } from '../../message/errors/failures'
import { firstValue, type Headers, withoutFields } from '../../message/headers/fields'
import { leavesOpen } from '../../message/request/hop'
import { configure, type Request, requestMark } from '../../message/request/request'
import { defaultSettings, socketSettingsOf } from '../../message/request/settings'
import { fetchRedirects } from '../../rules/redirect'
import { utf8Text } from '../../shared/bytes'
import { cut } from '../../shared/grammar'
import { fromByteString } from '../../shared/native'
import { fetchCodings, type FetchKind, fetchKind, isForbidden, takesCacheMode } from './fetch-kind'

/** Fetch sets these itself, or has no use for them. */
const ownHeader =
  /^(?:host|connection|keep-alive|transfer-encoding|upgrade|expect|proxy-authorization)$/i

/** Fetch sends these if they are absent. */
const addedHeader = /^(?:host|accept|accept-encoding|accept-language|user-agent)$/

/** The hop without what only sockets can do, where that is to be passed over and not refused. */
export const withoutSocketSettings = (outgoing: Outgoing): Outgoing => {
  const { request, headers } = outgoing
  const { fetchOptions } = request.settings
  const possible = (fields: Headers): Headers => fields.filter(([name]) => !ownHeader.test(name))
  const plain = !request.settings.decompress && leavesOpen(request, 'accept-encoding')
  const asked: Headers = plain ? [['Accept-Encoding', 'identity']] : []
  return {
    ...outgoing,
    headers: [...possible(headers), ...asked],
    request: configure(
      { ...request, headers: [...possible(request.headers), ...asked] },
      {
        ...socketSettingsOf(defaultSettings),
        pathAsIs: undefined,
        fetchOptions: fetchOptions?.integrity ? { ...fetchOptions, integrity: '' } : fetchOptions,
        decompress: true,
        omittedHeaders: request.settings.omittedHeaders.filter((name) => !addedHeader.test(name)),
      },
    ),
  }
}

const unsupportedSetting = (request: Request, browser: boolean): string | false => {
  const { method, settings } = request
  const { tls, proxy, socketPath, httpVersion, lax, maxRedirects, decompress } = settings
  const tlsOption = Object.entries(tls).find(([, value]) => value !== undefined)?.[0]
  const ownRedirects = ![0, defaultSettings.maxRedirects, fetchRedirects].includes(maxRedirects)
  return (
    (tlsOption !== undefined && `withTls({ ${tlsOption} })`) ||
    (typeof proxy === 'string' && 'withProxy') ||
    ((settings.proxyHeaders ?? settings.proxyTls) && 'withProxyOptions') ||
    (settings.expectContinue !== undefined && 'withExpectContinue') ||
    (socketPath !== undefined && 'withSocketPath') ||
    (httpVersion !== '1.1' && httpVersion !== '2' && `withHttpVersion('${httpVersion}')`) ||
    (settings.localAddress !== undefined && 'withLocalAddress') ||
    (settings.addressFilter && 'withAddressFilter') ||
    (lax && 'withLaxParsing') ||
    (browser &&
      ownRedirects &&
      !requestMark(request, takesOpaqueKey) &&
      (maxRedirects === false ? 'withoutRedirects' : 'withMaxRedirects')) ||
    (browser && !decompress && method !== 'HEAD' && 'withoutDecompression')
  )
}

const unsupportedHeader = ({ headers, settings }: Request, browser: boolean): string | false => {
  // Content-Length has been checked against the body, so the browser's own is the same.
  const given = withoutFields(headers, 'content-length').find(
    ([name, value]) => ownHeader.test(name) || (browser && isForbidden(name, value)),
  )
  const omitted = settings.omittedHeaders.find(
    (name) => addedHeader.test(name) || (browser && name !== 'cookie' && isForbidden(name, 'a')),
  )
  return given ? `the header ${given[0]}` : omitted !== undefined && `withoutHeader('${omitted}')`
}

const unsupportedMessage = ({ request, target, payload }: Outgoing): string | false =>
  (!!request.settings.pathAsIs &&
    new URL(target.href).pathname !== cut(target.path, '?')[0] &&
    'withPathAsIs') ||
  (/^(?:CONNECT|TRACE|TRACK)$/i.test(request.method) && `the method ${request.method}`) ||
  (/^(?:GET|HEAD)$/.test(request.method) &&
    payload.length !== 0 &&
    `a ${request.method} with a body`)

export const cannotHonour = (what: string): HttpError =>
  invalidRequest(
    `${what} cannot be honoured ${fetchKind() === 'browser' ? 'in a browser' : 'over fetch'}`,
  )

const headersToSend = ({ request, headers }: Outgoing, kind: FetchKind): Headers => {
  // Node's fetch makes a Referer of the option, and would join it to ours.
  const made = kind === 'undici' && request.settings.fetchOptions?.referrer ? 'referer' : ''
  const rest = withoutFields(headers, 'host', 'transfer-encoding', made)
  if (kind === 'browser') {
    // Firefox would send our User-Agent, and ask each other origin's leave for it first.
    const own = leavesOpen(request, 'user-agent') ? withoutFields(rest, 'user-agent') : rest
    return withoutFields(own, 'content-length', 'accept-encoding')
  }
  if (!leavesOpen(request, 'accept-encoding')) return rest
  const whole = request.settings.decompress && firstValue(headers, 'range') === undefined
  return [
    ...withoutFields(rest, 'accept-encoding'),
    ['Accept-Encoding', whole ? fetchCodings : 'identity'],
  ]
}

/** Workers take and give header values as UTF-8 text, where the others have one character for each byte. */
const asFetchValue = (value: string, kind: FetchKind): string =>
  kind === 'workerd' ? (utf8Text(fromByteString(value)) ?? value) : value

/**
 * All the options but the body and the signal. `isOwn` tells that they are for the platform's own
 * fetch. Throws an `InvalidRequest` for what cannot be had.
 */
export const fetchInit = (outgoing: Outgoing, isOwn: boolean): RequestInit => {
  const { request } = outgoing
  const { maxRedirects, omittedHeaders, decompress, fetchOptions, secrets, cacheMode } =
    request.settings
  const kind = fetchKind()
  const browser = kind === 'browser'
  const unsupported =
    unsupportedSetting(request, browser) ||
    unsupportedHeader(request, browser) ||
    unsupportedMessage(outgoing)
  if (unsupported) throw cannotHonour(unsupported)
  return {
    ...(cacheMode && takesCacheMode(cacheMode) && { cache: cacheMode }),
    ...(cacheMode === 'only-if-cached' && { mode: 'same-origin' }),
    ...(fetchOptions as RequestInit),
    // The last body is checked when it is read. Fetch would check each hop, even a redirect.
    ...(isOwn && !browser && fetchOptions?.integrity && { integrity: '' }),
    ...(browser && omittedHeaders.includes('cookie') && { credentials: 'omit' }),
    ...(kind === 'workerd' && !decompress && { encodeResponseBody: 'manual' }),
    method: request.method,
    headers: headersToSend(outgoing, kind).map(([name, value]) => [
      name,
      asFetchValue(value, kind),
    ]),
    // A browser shows nothing of a redirect that it does not follow. One that it follows takes our
    // headers to any origin.
    redirect: browser && maxRedirects && !secrets?.headers.length ? 'follow' : 'manual',
  }
}
