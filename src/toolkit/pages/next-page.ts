// The request for the page that a Link header names as the next.

import { setting } from '../../message/request/combinator'
import { withoutReplacedCookies } from '../../message/request/cookie-headers'
import { type Hop, hopTo, targetOf } from '../../message/request/hop'
import type { Request } from '../../message/request/request'
import type { ResponseHead } from '../../message/response/response'
import { carriedOver, redirectFrom, redirectsAfter, resolveReference } from '../../rules/redirect'
import { parseUrl } from '../../uri/host'
import type { Target } from '../../uri/target'
import { type Link, linksOf } from './link'

/** RFC 8288 §3.2: a link with an anchor is about that resource, which may be another or a part of this one. */
const isAbout = (url: string, { anchor }: Link): boolean =>
  anchor === undefined || parseUrl(anchor, url)?.href === parseUrl(url)?.href

const nextTarget = ({ headers, url }: ResponseHead): Target | undefined => {
  for (const link of linksOf(headers)) {
    const isNext = link.relations.includes('next') && isAbout(url, link)
    const target = isNext && resolveReference('Link', link.reference, url)
    if (target) return target
  }
  return undefined
}

/** The hop that got the answer, worked out again from the redirects that led to it. */
const lastHop = (sent: Request, response: ResponseHead): Hop => {
  const { request } = response
  // A middleware may have completed the URL.
  const first = hopTo(sent, targetOf(request.url === '' ? sent : request))
  return redirectsAfter(first.target, response).reduce((hop, { status, headers }) => {
    const next = redirectFrom(hop, status, headers) ?? hop
    return withoutReplacedCookies(next, headers, hop.target)
  }, first)
}

/** As on a redirect, credentials stay with their origin. */
export const nextPage = (sent: Request, response: ResponseHead): Request | undefined => {
  const target = nextTarget(response)
  if (!target) return undefined
  const last = lastHop(sent, response)
  const next = hopTo(carriedOver(last.request, last.target, target), target)
  const { request } = withoutReplacedCookies(next, response.headers, last.target)
  return setting({ baseUrl: undefined })({ ...request, url: target.href })
}
