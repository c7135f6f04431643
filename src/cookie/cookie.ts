import type { Either } from 'fp-ts/Either'
import type { Eq as Equality } from 'fp-ts/Eq'
import type { Show as Showing } from 'fp-ts/Show'
import { cut, trim } from '../shared/grammar'
import { type ParseError, parseError, parsing } from '../shared/parse-error'
import { parseCookieDate } from './date'
import { type Cookie, type CookieAttributes, make, normalise, sameSiteOf } from './model'

export { make }

const splitPair = (text: string): readonly [string, string] => {
  const [name, value = ''] = cut(text, '=')
  return [trim(name), trim(value)]
}

/** RFC 6265 §5.2.1 to §5.2.6: what an attribute sets, or `undefined` if it is not a known one. */
const readAttribute = (name: string, value: string): CookieAttributes | undefined => {
  switch (name.toLowerCase()) {
    case 'expires': {
      const expires = parseCookieDate(value)
      return expires === undefined ? {} : { expires }
    }
    case 'max-age':
      return /^-?\d+$/.test(value) ? { maxAge: Number(value) } : {}
    case 'domain':
      return value === '' ? {} : { domain: value }
    case 'path':
      return { path: value.startsWith('/') ? value : '' }
    case 'secure':
      return { secure: true }
    case 'httponly':
      return { httpOnly: true }
    case 'samesite':
      return { sameSite: sameSiteOf(value) }
    default:
      return undefined
  }
}

const read = (line: string): Cookie => {
  if (/[^\t\x20-\x7e\x80-\uffff]/.test(line)) throw parseError('a cookie holds a control character')
  const [pair = '', ...rest] = line.split(';')
  const [name, value] = splitPair(pair)
  if (!pair.includes('=') || name === '') throw parseError('a cookie must start with name=value')

  const attributes: CookieAttributes = {}
  const extensions: Array<readonly [string, string]> = []
  for (const [key, text] of rest.map(splitPair)) {
    const known = readAttribute(key, text)
    if (known) Object.assign(attributes, known)
    else if (key !== '') extensions.push([key, text])
  }
  return make(name, value, { ...attributes, extensions })
}

/** Reads the value of a Set-Cookie header, with or without `Set-Cookie: ` before it. */
export const parse = (line: string): Either<ParseError, Cookie> =>
  parsing(() => read(trim(line).replace(/^set-cookie:[ \t]/i, '')))

/** The value of a Set-Cookie header that sets this cookie. */
export const format = (given: Cookie): string => {
  const cookie = normalise(given)
  return [
    `${cookie.name}=${cookie.value}`,
    !cookie.hostOnly && cookie.domain !== '' && `Domain=${cookie.domain}`,
    cookie.path !== '' && `Path=${cookie.path.replaceAll(';', '%3B')}`,
    cookie.expires !== undefined && `Expires=${new Date(cookie.expires).toUTCString()}`,
    cookie.maxAge !== undefined && `Max-Age=${cookie.maxAge}`,
    cookie.sameSite !== undefined && `SameSite=${cookie.sameSite}`,
    ...cookie.extensions.map(([name, value]) => (value === '' ? name : `${name}=${value}`)),
    cookie.secure && 'Secure',
    cookie.httpOnly && 'HttpOnly',
  ]
    .filter((piece) => piece !== false)
    .join('; ')
}

/** Cookies are equal when all their parts are. */
export const Eq: Equality<Cookie> = {
  equals: (a, b) => JSON.stringify(normalise(a)) === JSON.stringify(normalise(b)),
}

/** Shows a cookie as `format` does. */
export const Show: Showing<Cookie> = { show: format }
