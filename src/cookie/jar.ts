import type { Eq as Equality } from 'fp-ts/Eq'
import type { Monoid as Combining } from 'fp-ts/Monoid'
import { none, type Option, some } from 'fp-ts/Option'
import type { Show as Showing } from 'fp-ts/Show'
import { orUndefined } from '../shared/parse-error'
import { resolveTarget } from '../uri/target'
import * as Cookies from './cookie'
import { siteOf } from './matching'
import { type Cookie, isExpired, make, normalise, pairOf } from './model'
import {
  type CookieJar,
  cookiesAt,
  cookiesFor,
  emptyJar,
  sitesOf,
  storeCookie,
  withSite,
} from './store'
import { entries } from './trie'

/** The jar without cookies. */
export const empty: CookieJar = emptyJar

/**
 * Takes in a Set-Cookie line that came from `url` at the time `now` (epoch ms). A line that a
 * browser would ignore leaves the jar as it is.
 *
 * @example
 * ```ts
 * const jar = pipe(CookieJar.empty, CookieJar.setCookie('sid=1', 'https://example.test/', 0))
 * assert.deepEqual(CookieJar.cookieHeader('https://example.test/a', 0)(jar), O.some('sid=1'))
 * assert.deepEqual(CookieJar.cookieHeader('https://other.test/', 0)(jar), O.none)
 * ```
 */
export const setCookie =
  (line: string, url: string | URL, now: number) =>
  (jar: CookieJar): CookieJar => {
    const target = orUndefined(() => resolveTarget(String(url)))
    return target ? storeCookie(jar, line, target, now) : jar
  }

/** The value of the Cookie header for a request to `url` at the time `now` (epoch ms). */
export const cookieHeader =
  (url: string | URL, now: number) =>
  (jar: CookieJar): Option<string> => {
    const target = orUndefined(() => resolveTarget(String(url)))
    const cookies = target ? cookiesFor(jar, target, now) : []
    return cookies.length === 0 ? none : some(cookies.map(pairOf).join('; '))
  }

const addAll = (jar: CookieJar, cookies: ReadonlyArray<Cookie>): CookieJar => {
  // Exports from browsers hold host-only and domain cookies that differ in nothing else.
  const keyOf = (c: Cookie): string => `${c.name};${c.domain};${c.path};${c.hostOnly}`
  const sites = new Map<string, Map<string, Cookie>>()
  for (const given of cookies) {
    const cookie = normalise({ ...given, path: given.path || '/' })
    const site = siteOf(cookie.domain)
    const held = sites.get(site) ?? new Map(cookiesAt(jar, site).map((old) => [keyOf(old), old]))
    sites.set(site, held.set(keyOf(cookie), cookie))
  }
  return [...sites].reduce((all, [site, held]) => withSite(all, site, [...held.values()]), jar)
}

/**
 * Puts a cookie in on your own word, without the checks that a server's must pass. One that names
 * no domain is kept but never sent.
 */
export const add =
  (cookie: Cookie) =>
  (jar: CookieJar): CookieJar =>
    addAll(jar, [cookie])

/** A jar of these cookies, each put in as by `add`. */
export const fromArray = (cookies: ReadonlyArray<Cookie>): CookieJar => addAll(empty, cookies)

/** All the cookies, by site and then oldest first. */
export const toArray = (jar: CookieJar): ReadonlyArray<Cookie> =>
  entries(sitesOf(jar))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([, cookies]) => cookies)

const removeFrom = (jar: CookieJar, site: string, drop: (cookie: Cookie) => boolean): CookieJar => {
  const held = cookiesAt(jar, site)
  const kept = held.filter((cookie) => !drop(cookie))
  return kept.length === held.length ? jar : withSite(jar, site, kept)
}

const removeEverywhere = (jar: CookieJar, drop: (cookie: Cookie) => boolean): CookieJar =>
  entries(sitesOf(jar)).reduce((rest, [site]) => removeFrom(rest, site, drop), jar)

/** Removes the cookies that match all the given parts, if any are given: a cookie, or `{ name }`. */
export const remove =
  (which: { readonly name?: string; readonly domain?: string; readonly path?: string }) =>
  (jar: CookieJar): CookieJar => {
    const { name, domain, path } = make(which.name ?? '', '', which)
    if (which.name === undefined && domain === '' && path === '') return jar
    const matches = (cookie: Cookie): boolean =>
      (which.name === undefined || cookie.name === name) &&
      (domain === '' || cookie.domain === domain) &&
      (path === '' || cookie.path === path)
    return domain === '' ? removeEverywhere(jar, matches) : removeFrom(jar, siteOf(domain), matches)
  }

/** Removes the cookies that have expired by `now` (epoch ms). */
export const clearExpired =
  (now: number) =>
  (jar: CookieJar): CookieJar =>
    removeEverywhere(jar, (cookie) => isExpired(cookie, now))

/** One line for each cookie, for people: its domain, then its Set-Cookie header. */
export const show = (jar: CookieJar): string =>
  toArray(jar)
    .map((cookie) => `${cookie.domain}\tSet-Cookie: ${Cookies.format(cookie)}`)
    .join('\n')

/** Jars are equal when they list equal cookies in the same order. */
export const Eq: Equality<CookieJar> = {
  equals: (a, b) => JSON.stringify(toArray(a)) === JSON.stringify(toArray(b)),
}

/** Shows a jar as `show` does. */
export const Show: Showing<CookieJar> = { show }

/** Joins jars. Where both have a cookie, the second wins. */
export const Monoid: Combining<CookieJar> = { empty, concat: (a, b) => addAll(a, toArray(b)) }
