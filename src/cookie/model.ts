import { ensureByteString } from '../shared/bytes'
import { escapeBytes } from '../shared/percent'
import { canonicalHost } from '../uri/host'
import { clampDate } from './date'

/**
 * One cookie. Like a header, its name and value have one character for each byte; text beyond
 * U+00FF is sent as UTF-8.
 */
export interface Cookie {
  readonly name: string
  readonly value: string
  /** In lower case and without a leading dot; `''` if the cookie names none. */
  readonly domain: string
  /** Whether subdomains are left out. */
  readonly hostOnly: boolean
  /** `''` if the cookie names none. */
  readonly path: string
  /** In epoch ms. A cookie without it lasts as long as its jar. */
  readonly expires: number | undefined
  /** In seconds. `CookieJar.setCookie`, which knows the time, turns it into `expires`. */
  readonly maxAge: number | undefined
  readonly secure: boolean
  readonly httpOnly: boolean
  readonly sameSite: 'Strict' | 'Lax' | 'None' | undefined
  /** Any other attributes, such as `['Priority', 'High']`. A flag has the value `''`. */
  readonly extensions: ReadonlyArray<readonly [name: string, value: string]>
}

/** All of a cookie but its name and value, each part optional. */
export type CookieAttributes = {
  readonly [K in Exclude<keyof Cookie, 'name' | 'value'>]?: Cookie[K] | undefined
}

// Whatever would end the piece, or the header, early is written as %XX.
const escapeValue = (text: string): string =>
  text.replace(/[^\t\x20-\x3a\x3c-\x7e\x80-\uffff]/g, escapeBytes)
const escapeName = (text: string): string => escapeValue(text).replaceAll('=', '%3D')
// A path that comes from a URL may hold a semicolon, and must go on matching that URL.
const escapePath = (text: string): string => text.replace(/[^\t\x20-\x7e\x80-\uffff]/g, escapeBytes)

/** A second pass changes nothing, so a cookie stays the same however often it is saved. */
const canonicalDomain = (domain: string): string => {
  const name = domain.replace(/^\.(?![.\s[])/, '').replace(/^\[([\da-f]*:[\da-f:.]*)\]$/i, '$1')
  const ascii = /[\x80-\uffff]/.test(name) ? canonicalHost(name) : undefined
  return escapeValue(ascii === undefined || ascii.startsWith('.') ? name : ascii).toLowerCase()
}

const whole = (number: number | undefined): number | undefined =>
  number === undefined || Number.isNaN(number) ? undefined : Math.trunc(number)

/**
 * A cookie. With a `domain` it covers subdomains too, unless `hostOnly` is set. A `;` or control
 * character is written as `%XX`, so that text cannot become an attribute.
 *
 * @example
 * ```ts
 * const cookie = Cookie.make('sid', '1', { domain: 'example.test', secure: true })
 * assert.equal(Cookie.format(cookie), 'sid=1; Domain=example.test; Secure')
 * ```
 */
export const make = (name: string, value: string, attributes: CookieAttributes = {}): Cookie => {
  const domain = canonicalDomain(attributes.domain ?? '')
  const expires = whole(attributes.expires)
  const maxAge = whole(attributes.maxAge)
  return {
    name: escapeName(name),
    value: escapeValue(value),
    domain,
    hostOnly: attributes.hostOnly ?? domain === '',
    path: escapePath(attributes.path ?? ''),
    expires: expires === undefined ? undefined : clampDate(expires),
    maxAge: maxAge === undefined ? undefined : Math.min(Math.max(maxAge, -1), 2 ** 40),
    secure: attributes.secure ?? false,
    httpOnly: attributes.httpOnly ?? false,
    sameSite: sameSiteOf(attributes.sameSite ?? ''),
    extensions: (attributes.extensions ?? []).map(([key, text]) => [
      escapeName(key),
      escapeValue(text),
    ]),
  }
}

/** Puts a cookie that may have been written by hand through the checks of `make`. */
export const normalise = (cookie: Cookie): Cookie => make(cookie.name, cookie.value, cookie)

/** Reads SameSite in any case, and as browser extensions spell it. */
export const sameSiteOf = (text: string): Cookie['sameSite'] => {
  switch (text.toLowerCase()) {
    case 'strict':
      return 'Strict'
    case 'lax':
      return 'Lax'
    case 'none':
    case 'no_restriction':
      return 'None'
    default:
      return undefined
  }
}

export const isExpired = ({ expires, maxAge }: Cookie, now: number): boolean =>
  (expires !== undefined && expires <= now) || (maxAge !== undefined && maxAge <= 0)

/** The cookie with its name and value as the bytes that are sent. */
export const inBytes = (cookie: Cookie): Cookie => ({
  ...cookie,
  name: ensureByteString(cookie.name),
  value: ensureByteString(cookie.value),
})

/** `name=value`. Browsers keep nameless cookies, and send the value alone. */
export const pairOf = ({ name, value }: Cookie): string =>
  name === '' ? value : `${name}=${value}`
