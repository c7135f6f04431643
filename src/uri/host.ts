// `URL.canParse` is not used here: once optimised, Node 20's turns down any text with a character
// from U+0080 to U+00FF.

import { orUndefined } from '../shared/parse-error'

// Far more than the 253 characters of DNS. Punycode takes quadratic time, so there must be a bound.
const maxHostLength = 1024

/** `URL` drops control characters and spaces at the start, and tabs and line ends anywhere. */
const hostIn = (text: string): string => {
  const lead = /^[\0- ]*(?:[a-z][a-z0-9+.-]*:|[/\\]{2})[/\\]*([^/\\?#]*)/i
  const authority = lead.exec(text.replace(/[\t\n\r]/g, ''))?.[1] ?? ''
  return authority.slice(authority.lastIndexOf('@') + 1)
}

/** Node's error is left behind: it holds the text, password and all. */
export const parseUrl = (text: string, base?: string): URL | undefined => {
  if (text.length > maxHostLength && hostIn(text).length > maxHostLength) return undefined
  return orUndefined(() => new URL(text, base))
}

/** A host as URLs have it: in lower case and ASCII, an IPv6 address in brackets. */
export const canonicalHost = (host: string): string | undefined => {
  if (/[\s/\\?#@]|\]./.test(host)) return undefined
  const bracketed = host.includes(':') && !host.startsWith('[') ? `[${host}]` : host
  return parseUrl(`http://${bracketed}/`)?.hostname
}
