// Between a jar and the headers of messages.

import { isLeft } from 'fp-ts/Either'
import { type CookieJar, cookiesFor, isEmpty, storeCookie, wireCookies } from '../../cookie/store'
import { parsing } from '../../shared/parse-error'
import { resolveTarget, type Target } from '../../uri/target'
import { allValues, type Headers, isNamed, withoutFields } from '../headers/fields'
import type { ResponseHead } from '../response/response'
import { type Hop, targetOf } from './hop'
import type { Combinator } from './request'

export const storeCookies = (
  jar: CookieJar,
  headers: Headers,
  target: Target,
  now: number,
): CookieJar =>
  headers.reduce(
    (held, field) =>
      isNamed(field, 'set-cookie') ? storeCookie(held, field[1], target, now) : held,
    jar,
  )

/** The hop with one Cookie header: what the caller typed, and then what the jar has for it. */
export const attachCookies = (hop: Hop, jar: CookieJar, now: number): Hop => {
  const { request, target } = hop
  if (isEmpty(jar) || request.settings.omittedHeaders.includes('cookie')) return hop
  const fromJar = wireCookies(cookiesFor(jar, target, now))
  if (fromJar === '') return hop
  const value = [...allValues(request.headers, 'cookie'), fromJar].join('; ')
  const headers: Headers = [...withoutFields(request.headers, 'cookie'), ['Cookie', value]]
  return { request: { ...request, headers }, target }
}

/** Takes in the Set-Cookie headers of a response, as sent by its `url` at `now` (epoch ms). */
export const extract =
  (response: Pick<ResponseHead, 'headers' | 'url'>, now: number) =>
  (jar: CookieJar): CookieJar => {
    const target = parsing(() => resolveTarget(response.url))
    return isLeft(target) ? jar : storeCookies(jar, response.headers, target.right, now)
  }

/**
 * Writes the jar's cookies for the request's URL into its Cookie header, once. `withCookies`, which
 * chooses afresh at each redirect, is the better way to send them.
 */
export const addCookies =
  (jar: CookieJar, now: number): Combinator =>
  (request) => {
    const hop = parsing(() => attachCookies({ request, target: targetOf(request) }, jar, now))
    return isLeft(hop) ? request : hop.right.request
  }
