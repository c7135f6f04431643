// Between a jar and the headers of messages.

import {
  type CookieJar,
  cookiesFor,
  emptyJar,
  isEmpty,
  storeCookie,
  wireCookies,
} from '../../cookie/store'
import { cut, trim } from '../../shared/grammar'
import { orUndefined } from '../../shared/parse-error'
import { resolveTarget, type Target } from '../../uri/target'
import { allValues, type Field, type Headers, isNamed, withoutFields } from '../headers/fields'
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

const withCookieHeader = ({ request, target }: Hop, pairs: ReadonlyArray<string>): Hop => {
  const others = withoutFields(request.headers, 'cookie')
  const headers: Headers = pairs.length > 0 ? [...others, ['Cookie', pairs.join('; ')]] : others
  return { request: { ...request, headers }, target }
}

/**
 * The hop without the cookies of its typed Cookie header that an answer from `from` has set anew or
 * deleted. The jar has the last word on those.
 */
export const withoutReplacedCookies = (hop: Hop, answer: Headers, from: Target): Hop => {
  const { request, target } = hop
  const typed = allValues(request.headers, 'cookie')
  if (typed.length === 0 || request.settings.omittedHeaders.includes('cookie')) return hop
  // The last Max-Age counts, so here a cookie that the answer deletes is kept too.
  const kept = answer.map(([name, line]): Field => [name, `${line}; Max-Age=1`])
  const replaced = cookiesFor(storeCookies(emptyJar, kept, from, 0), target, 0)
  if (replaced.length === 0) return hop
  const rest = typed
    .flatMap((value) => value.split(';'))
    .map((pair) => trim(pair))
    .filter((pair) => pair !== '' && !replaced.some(({ name }) => name === trim(cut(pair, '=')[0])))
  return withCookieHeader(hop, rest)
}

/** The hop with one Cookie header: what the caller typed, and then what the jar has for it. */
export const attachCookies = (hop: Hop, jar: CookieJar, now: number): Hop => {
  const { request, target } = hop
  if (isEmpty(jar) || request.settings.omittedHeaders.includes('cookie')) return hop
  const fromJar = wireCookies(cookiesFor(jar, target, now))
  if (fromJar === '') return hop
  return withCookieHeader(hop, [...allValues(request.headers, 'cookie'), fromJar])
}

/** Takes in the Set-Cookie headers of a response, as sent by its `url` at `now` (epoch ms). */
export const extract =
  (response: Pick<ResponseHead, 'headers' | 'url'>, now: number) =>
  (jar: CookieJar): CookieJar => {
    const target = orUndefined(() => resolveTarget(response.url))
    return target ? storeCookies(jar, response.headers, target, now) : jar
  }

/**
 * Writes the jar's cookies for the request's URL into its Cookie header, once. `withCookies`, which
 * chooses afresh at each redirect, is the better way to send them.
 */
export const addCookies =
  (jar: CookieJar, now: number): Combinator =>
  (request) =>
    orUndefined(() => attachCookies({ request, target: targetOf(request) }, jar, now))?.request ??
    request
