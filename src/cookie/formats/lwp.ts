// The files of Raku's HTTP::Cookies (#LWP6-Cookies-0.1), of Perl's (#LWP-Cookies-1.0) and of
// Python's LWPCookieJar (#LWP-Cookies-2.0).

import { isLeft } from 'fp-ts/Either'
import { cut, readParameter, splitUnquoted, trim } from '../../shared/grammar'
import { parseError } from '../../shared/parse-error'
import { parse } from '../cookie'
import { type Cookie, make, sameSiteOf } from '../model'

/** Reads what follows `Set-Cookie:`, which is a header value as the server sent it. */
export const readRakuLine = (text: string): Cookie => {
  const cookie = parse(text)
  if (isLeft(cookie)) throw cookie.left
  return cookie.right
}

const readIsoDate = (text: string): number => {
  const [, day, time] = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)Z?$/.exec(text) ?? []
  const date = Date.parse(`${day ?? ''}T${time ?? ''}Z`)
  if (Number.isNaN(date)) throw parseError('expires is not a date like 2030-01-31 12:00:00Z')
  return date
}

const bookkeeping =
  /^(?:domain|domain_dot|path|path_spec|expires|secure|httponly|samesite|discard|version|)$/

/** Reads what follows `Set-Cookie3:`, in which values are quoted and dates are ISO 8601. */
export const readPerlLine = (text: string): Cookie => {
  const [pair = '', ...rest] = splitUnquoted(text, ';')
  if (pair === '' || pair.startsWith('=')) throw parseError('a cookie must start with its name')
  const attributes = new Map(rest.map(readParameter))
  const domain = attributes.get('domain') ?? ''
  const expires = attributes.get('expires')
  // Python keeps a cookie that has no `=`, and sends it as it came.
  const [name, value] = pair.includes('=')
    ? [trim(cut(pair, '=')[0]), readParameter(pair)[1]]
    : ['', pair]
  return make(name, value, {
    domain,
    hostOnly: !domain.startsWith('.'),
    path: attributes.get('path'),
    expires: expires === undefined ? undefined : readIsoDate(expires),
    secure: attributes.has('secure'),
    httpOnly: attributes.has('httponly'),
    sameSite: sameSiteOf(attributes.get('samesite') ?? ''),
    extensions: [...attributes].filter(([name]) => !bookkeeping.test(name)),
  })
}
