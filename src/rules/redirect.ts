// Where a redirect leads and what goes along: the Fetch Standard's "HTTP-redirect fetch".

import { protocolError } from '../message/errors/failures'
import { make } from '../message/errors/http-error'
import { firstValue, type Headers, withoutFields } from '../message/headers/fields'
import { type Hop, hopTo } from '../message/request/hop'
import {
  configure,
  crossOriginKey,
  markRequest,
  noBody,
  type Request,
} from '../message/request/request'
import type { Settings } from '../message/request/settings'
import type { Redirect, ResponseHead } from '../message/response/response'
import { escapeNonAscii } from '../shared/percent'
import { parseUrl } from '../uri/host'
import { isHttp, type Target, toTarget } from '../uri/target'

/**
 * The target that a URL in a header names, unless its scheme is not http or https. Throws a
 * `ProtocolError` if it is no URL at all.
 */
export const resolveReference = (
  header: string,
  reference: string,
  base: string,
): Target | undefined => {
  // The bytes go back as they came, whatever encoding the server had in mind.
  const written = escapeNonAscii(reference)
  const url = parseUrl(written, base)
  if (!url) throw protocolError(`the ${header} header is not a valid URL`)
  return isHttp(url) ? toTarget(url, written) : undefined
}

/** The request without all that is meant for its own origin. A client certificate is for the whole host. */
export const withoutCredentials = (request: Request, sameHost: boolean): Request => {
  const { tls, secrets } = request.settings
  const anonymous = { cert: undefined, key: undefined, pfx: undefined, passphrase: undefined }
  const own = ['authorization', 'cookie', 'host', ...(secrets?.headers ?? [])]
  const changes: Partial<Settings> = {
    auth: undefined,
    socketPath: undefined,
    tls: { ...tls, servername: undefined, ...(sameHost ? {} : anonymous) },
  }
  return configure({ ...request, headers: withoutFields(request.headers, ...own) }, changes)
}

/** What goes along from one URL to the next. */
export const carriedOver = (request: Request, from: Target, to: Target): Request =>
  from.origin === to.origin
    ? request
    : markRequest(withoutCredentials(request, from.hostname === to.hostname), crossOriginKey, true)

const bodyHeaders = [
  'content-digest',
  'content-disposition',
  'content-encoding',
  'content-language',
  'content-length',
  'content-location',
  'content-md5',
  'content-range',
  'content-type',
  'expect',
  'transfer-encoding',
]

const becomesGet = (status: number, method: string): boolean =>
  status === 303 ? method !== 'GET' && method !== 'HEAD' : status < 303 && method === 'POST'

const asGet = (request: Request): Request => ({
  ...request,
  method: 'GET',
  headers: withoutFields(request.headers, ...bodyHeaders),
  body: noBody,
})

/** How many redirects fetch follows. */
export const fetchRedirects = 20

export const isRedirect = (status: number): boolean =>
  (status >= 301 && status <= 303) || status === 307 || status === 308

/** The hop that an answer leads to. With none, the answer is the final one. */
export const redirectFrom = (hop: Hop, status: number, headers: Headers): Hop | undefined => {
  if (!isRedirect(status) || hop.request.settings.maxRedirects === false) return undefined
  const location = firstValue(headers, 'location')
  const target = location && resolveReference('Location', location, hop.target.href)
  if (!target) return undefined
  const request = carriedOver(hop.request, hop.target, target)
  return hopTo(becomesGet(status, request.method) ? asGet(request) : request, target)
}

/** Like `redirectFrom`, after `followed` other redirects. Throws if this is one too many. */
export const redirectWithinLimit = (
  hop: Hop,
  { status, headers }: Pick<ResponseHead, 'status' | 'headers'>,
  followed: number,
): Hop | undefined => {
  const next = redirectFrom(hop, status, headers)
  const most = Number(hop.request.settings.maxRedirects)
  if (next && followed >= most)
    throw make('TooManyRedirects', `more than ${most} redirects; raise it with withMaxRedirects`)
  return next
}

/** A browser does not show the redirects that it follows. To take them for one 302 never repeats a POST. */
export const redirectsAfter = (
  first: Target,
  { redirects, url }: ResponseHead,
): ReadonlyArray<Redirect> =>
  redirects.length === 0 && url !== '' && url !== first.href
    ? [{ url: first.href, status: 302, headers: [['Location', url]] }]
    : redirects
