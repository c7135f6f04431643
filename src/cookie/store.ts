// The jar, and the two algorithms of RFC 6265 that work on it: storage and retrieval.

import { isLeft } from 'fp-ts/Either'
import { ensureByteString } from '../shared/bytes'
import { isObject } from '../shared/describe'
import { cut } from '../shared/grammar'
import type { Target } from '../uri/target'
import { parse } from './cookie'
import { clampDate } from './date'
import { defaultPath, domainMatch, isLoopback, isRegistrable, pathMatch, siteOf } from './matching'
import { type Cookie, inBytes, isExpired, pairOf } from './model'
import { lookup, type Trie, update } from './trie'

/** An immutable set of cookies. Read it with the functions of `CookieJar`. */
export interface CookieJar {
  readonly _tag: 'CookieJar'
  /** An index whose shape is private. */
  readonly sites: unknown
}

/** Each site's cookies, oldest first. */
type Sites = Trie<ReadonlyArray<Cookie>>

const maxCookieBytes = 4096
// Unknown attributes are kept as a courtesy, and must not be a way around the limit above.
const maxExtensionBytes = 1024
const maxPerSite = 180

export const emptyJar: CookieJar = { _tag: 'CookieJar', sites: null }

export const isJar = (value: unknown): boolean => isObject(value) && value._tag === 'CookieJar'

export const sitesOf = (jar: CookieJar): Sites => jar.sites as Sites

export const isEmpty = (jar: CookieJar): boolean => jar.sites === null

export const cookiesAt = (jar: CookieJar, site: string): ReadonlyArray<Cookie> =>
  lookup(sitesOf(jar), site) ?? []

/** A short pass of its own lets the processor fetch all of a site's cookies at once. */
const liveAt = (jar: CookieJar, site: string, now: number): ReadonlyArray<Cookie> =>
  cookiesAt(jar, site).filter((cookie) => !isExpired(cookie, now))

export const withSite = (
  jar: CookieJar,
  site: string,
  cookies: ReadonlyArray<Cookie>,
): CookieJar => ({
  _tag: 'CookieJar',
  sites: update(sitesOf(jar), site, cookies.length > 0 ? cookies : undefined),
})

const isSecure = (target: Target): boolean => target.secure || isLoopback(target.hostname)

const pathOf = (target: Target): string => cut(target.path, '?')[0]

const keepsItsPrefix = ({ name, secure, domain, path }: Cookie): boolean => {
  if (/^__host-/i.test(name)) return secure && domain === '' && path === '/'
  return secure || !/^__secure-/i.test(name)
}

const mayBeSetBy = (target: Target, site: string, cookie: Cookie): boolean =>
  ensureByteString(cookie.name).length + ensureByteString(cookie.value).length <= maxCookieBytes &&
  cookie.path.length <= maxCookieBytes &&
  keepsItsPrefix(cookie) &&
  (!cookie.secure || isSecure(target)) &&
  // A domain wider than the site is a public suffix.
  (cookie.domain === '' ||
    (domainMatch(target.hostname, cookie.domain) && domainMatch(cookie.domain, site)))

const lengthOf = (extensions: Cookie['extensions']): number =>
  extensions.reduce((sum, [name, value]) => sum + name.length + value.length, 0)

/** One string for all the cookies of a domain: in a large jar, each other one is a cache miss. */
const sharedDomain = (domain: string, site: ReadonlyArray<Cookie>): string =>
  site.find((old) => old.domain === domain)?.domain ?? domain

/** Fills in what the Set-Cookie line left to the URL and the clock. */
const bind = (
  cookie: Cookie,
  target: Target,
  site: ReadonlyArray<Cookie>,
  now: number,
): Cookie => ({
  ...cookie,
  domain: sharedDomain(cookie.domain || target.hostname, site),
  hostOnly: cookie.domain === '' || !isRegistrable(cookie.domain),
  path: cookie.path || defaultPath(pathOf(target)),
  expires: cookie.maxAge === undefined ? cookie.expires : clampDate(now + cookie.maxAge * 1000),
  maxAge: undefined,
  extensions: lengthOf(cookie.extensions) <= maxExtensionBytes ? cookie.extensions : [],
})

/** As in browsers, plain HTTP may neither replace nor shadow a Secure cookie. */
const shadows = (cookie: Cookie, old: Cookie): boolean =>
  old.secure &&
  old.name === cookie.name &&
  (domainMatch(old.domain, cookie.domain) || domainMatch(cookie.domain, old.domain)) &&
  pathMatch(cookie.path, old.path)

/**
 * RFC 6265bis §5.7. An address or a name such as localhost sets host-only cookies alone, so there
 * the flag cannot count: a domain cookie from a file could never be replaced.
 */
const sameKey = (a: Cookie, b: Cookie): boolean =>
  a.name === b.name &&
  a.domain === b.domain &&
  a.path === b.path &&
  (a.hostOnly === b.hostOnly || !isRegistrable(a.domain))

/** The oldest that is not Secure goes first, or plain HTTP could flood a Secure cookie out. */
const withinLimit = (cookies: ReadonlyArray<Cookie>): ReadonlyArray<Cookie> =>
  cookies.length > maxPerSite
    ? cookies.toSpliced(
        Math.max(
          cookies.findIndex((cookie) => !cookie.secure),
          0,
        ),
        1,
      )
    : cookies

/** RFC 6265 §5.3. A line that changes nothing gives back the same jar. */
export const storeCookie = (
  jar: CookieJar,
  line: string,
  target: Target,
  now: number,
): CookieJar => {
  const parsed = parse(line)
  if (isLeft(parsed)) return jar
  const site = siteOf(target.hostname)
  if (!mayBeSetBy(target, site, parsed.right)) return jar

  const live = liveAt(jar, site, now)
  const cookie = bind(parsed.right, target, live, now)
  if (!isSecure(target) && live.some((old) => shadows(cookie, old))) return jar

  const at = live.findIndex((old) => sameKey(cookie, old))
  const others = live.filter((old) => !sameKey(cookie, old))
  if (isExpired(cookie, now)) return at < 0 ? jar : withSite(jar, site, others)
  if (at < 0) return withSite(jar, site, withinLimit([...others, cookie]))
  // A replacement keeps the age of what it replaces, and so its place in the order.
  const unchanged = JSON.stringify(live[at]) === JSON.stringify(cookie)
  return unchanged ? jar : withSite(jar, site, others.toSpliced(at, 0, cookie))
}

/** RFC 6265 §5.4: the cookies that go to a target, longest path first and then oldest first. */
export const cookiesFor = (jar: CookieJar, target: Target, now: number): ReadonlyArray<Cookie> => {
  if (isEmpty(jar)) return []
  const host = target.hostname
  const path = pathOf(target)
  return liveAt(jar, siteOf(host), now)
    .filter(
      (cookie) =>
        (cookie.hostOnly ? host === cookie.domain : domainMatch(host, cookie.domain)) &&
        pathMatch(path, cookie.path) &&
        (!cookie.secure || isSecure(target)),
    )
    .sort((a, b) => b.path.length - a.path.length)
}

/** Those cookies as the bytes of a Cookie header. */
export const wireCookies = (cookies: ReadonlyArray<Cookie>): string =>
  cookies.map((cookie) => pairOf(inBytes(cookie))).join('; ')
