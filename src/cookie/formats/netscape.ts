// cookies.txt, as curl, wget and browser extensions write it:
// domain, subdomains, path, secure, expiry, name and value, with tabs between.

import { ensureByteString, utf8OrAsIs } from '../../shared/bytes'
import { trim } from '../../shared/grammar'
import { parseError } from '../../shared/parse-error'
import { canonicalHost } from '../../uri/host'
import { epochMs } from '../date'
import { type Cookie, make } from '../model'

const httpOnlyMark = '#HttpOnly_'

const isDomain = (text: string): boolean => /^[\w.:[\]\x80-\uffff-]+$/.test(text)

const formatLine = (cookie: Cookie): string => {
  const expires = cookie.maxAge !== undefined && cookie.maxAge <= 0 ? 0 : cookie.expires
  const fields = [
    (cookie.httpOnly ? httpOnlyMark : '') + (cookie.hostOnly ? '' : '.') + cookie.domain,
    cookie.hostOnly ? 'FALSE' : 'TRUE',
    cookie.path,
    cookie.secure ? 'TRUE' : 'FALSE',
    // 0 stands for a session cookie, so one that expired in 1970 is written as 1.
    expires === undefined ? '0' : String(Math.max(Math.floor(expires / 1000), 1)),
    cookie.name,
  ].map((field) => field.replaceAll('\t', '%09'))
  const line = [...fields, cookie.value].map(ensureByteString).join('\t')
  // The format has no place for a cookie without a domain, other than a comment.
  return isDomain(cookie.domain) ? line : `# ${line}`
}

export const netscapeHeading = '# Netscape HTTP Cookie File\n\n'

export const formatNetscape = (cookies: ReadonlyArray<Cookie>): string =>
  netscapeHeading + cookies.map((cookie) => `${formatLine(cookie)}\n`).join('')

const readFlag = (text: string, what: string): boolean => {
  const flag = trim(text).toUpperCase()
  if (flag !== 'TRUE' && flag !== 'FALSE')
    throw parseError(`the ${what} field is not TRUE or FALSE`)
  return flag === 'TRUE'
}

const readExpiry = (field: string): number | undefined => {
  const text = trim(field)
  if (!/^(?:-?\d+(?:\.\d*)?(?:e\+?\d+)?)?$/i.test(text))
    throw parseError('the expiry is not a number of seconds')
  return Number(text) > 0 ? epochMs(Number(text)) : undefined
}

/** wget adds any port but 80, which cookies do not heed. It puts no brackets around an IPv6 address. */
const withoutPort = (field: string, byWget: boolean): string => {
  const [, host, port = ''] = /^(.+):(\d+)$/.exec(field) ?? []
  if (host === undefined) return field
  if (!host.includes(':') || host.endsWith(']')) return host
  const likelyPort = port.length > 4 || (byWget && (port === '443' || port.length === 4))
  return likelyPort && !field.startsWith('.') && canonicalHost(host) !== undefined ? host : field
}

const readDomain = (field: string, byWget: boolean): string => {
  const domain = withoutPort(trim(field), byWget)
  if (domain !== '' && !isDomain(domain)) throw parseError('the first field is not a domain')
  return utf8OrAsIs(domain)
}

// Text that was pasted from a page or a terminal has spaces where the tabs were.
const splitAtSpaces = (line: string): ReadonlyArray<string> =>
  /^(\S+) +(\S+) +(\S+) +(\S+) +(\S+) +(\S+)(?: +(.*))?$/s.exec(line)?.slice(1) ?? [line]

/** The cookie on one line, or `undefined` for a comment. */
export const readNetscapeLine = (line: string, byWget: boolean): Cookie | undefined => {
  const httpOnly = line.startsWith(httpOnlyMark)
  if (line.startsWith('#') && !httpOnly) return undefined
  const text = httpOnly ? line.slice(httpOnlyMark.length) : line
  const fields = text.includes('\t') ? text.split('\t') : splitAtSpaces(text)
  if (fields.length === 1) {
    throw parseError(
      'expected 7 fields with tabs between, a Cookie or Set-Cookie line, or a file of JSON alone',
    )
  }
  // An editor that trims lines takes the last tab along with an empty value.
  if (fields.length < 6)
    throw parseError(`expected 7 fields with tabs between, found ${fields.length}`)

  // Old files have lines without a path, and curl still reads them.
  const all = /^(?:true|false)$/i.test(fields[2] ?? '') ? fields.toSpliced(2, 0, '/') : fields
  const [domain = '', subdomains = '', path = '', secure = '', expiry = '', name = ''] = all
  return make(trim(name), trim(all.slice(6).join('\t')), {
    domain: readDomain(domain, byWget),
    hostOnly: !readFlag(subdomains, 'second'),
    path: trim(path),
    secure: readFlag(secure, 'fourth'),
    expires: readExpiry(expiry),
    httpOnly,
  })
}
