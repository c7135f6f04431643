// URLs that are relative to the page that the program runs in.

import { configure, type Request } from '../../message/request/request'
import { parseUrl } from '../../uri/host'

/** A first segment is a host, as it is on a server, if it has a dot or a port or is `localhost`. */
const relative = /^(?=[/.?]|(?!localhost\b)[^/?#.: ]+(?:[/?#]|$))\P{Cc}*$/u

const onPage = (url: string): string => {
  const page: { document?: { baseURI: string }; location?: { href: string } } = Object(
    globalThis,
  ) as object
  const base = page.document?.baseURI ?? page.location?.href
  return (base && relative.test(url) && parseUrl(url, base)?.href) || url
}

/** As in a link, `/users` and `users` are on the page's own server. So is a base such as `/api`. */
export const locate = (request: Request): Request => {
  const { baseUrl } = request.settings
  if (typeof baseUrl === 'string') return configure(request, { baseUrl: onPage(baseUrl) })
  return typeof request.url === 'string' ? { ...request, url: onPage(request.url) } : request
}
