// What a request allows a cache to do, and whether an entry may answer it: RFC 9111 §4 and RFC 5861.

import {
  firstValue,
  hasToken,
  type Headers,
  joinedValue,
  withoutFields,
} from '../../../message/headers/fields'
import type { Request } from '../../../message/request/request'
import { reasonFor } from '../../../message/response/reasons'
import {
  type ByteRange,
  formatContentRange,
  hasContentCoding,
  requestedRange,
  strongValidator,
} from '../../../rules/range'
import { resolveReference } from '../../../rules/redirect'
import { orUndefined } from '../../../shared/parse-error'
import type { Target } from '../../../uri/target'
import { type Directives, directivesOf, durationOf } from './cache-control'
import type { StoredAnswer } from './entry'
import type { Freshness } from './freshness'

export interface CacheUse {
  /** Whether a stored answer may be used, and whether the new one may be stored. */
  readonly reads: boolean
  readonly writes: boolean
  /** Whether it asks for all of the body, as it is now. Only such a request is validated or shared. */
  readonly whole: boolean
  /** Whether the server must be asked, however fresh the entry. */
  readonly validates: boolean
  /** Whether any entry will do, however stale. */
  readonly takesAny: boolean
  /** Whether the server must not be asked. */
  readonly offline: boolean
  readonly directives: Directives
}

const condition = /^if-(?:match|none-match|modified-since|unmodified-since)$/i

export const cacheUseOf = ({ method, headers, body, settings }: Request): CacheUse => {
  const { cacheMode } = settings
  const directives = directivesOf(headers)
  const plain = body._tag === 'Empty' && cacheMode !== 'no-store' && !directives.has('no-store')
  // The caller who sets a condition has a copy of their own, and wants the server's word on it.
  const conditional = headers.some(([name]) => condition.test(name))
  const pragma = directives.size === 0 && hasToken(headers, 'pragma', 'no-cache')
  return {
    reads:
      plain && (method === 'GET' || method === 'HEAD') && cacheMode !== 'reload' && !conditional,
    writes: plain && method === 'GET',
    whole: method === 'GET' && !conditional && firstValue(headers, 'range') === undefined,
    validates: cacheMode === 'no-cache' || directives.has('no-cache') || pragma,
    takesAny: cacheMode === 'force-cache' || cacheMode === 'only-if-cached',
    offline: cacheMode === 'only-if-cached' || directives.has('only-if-cached'),
    directives,
  }
}

export const isFresh = ({ directives, lifetime }: Freshness, age: number): boolean =>
  age < lifetime && !directives.has('no-cache')

/** §4.2.4. */
const mayBeStale = ({ directives }: Freshness): boolean =>
  !directives.has('must-revalidate') && !directives.has('no-cache')

/** `'refresh'` is to give the stale answer now, and to validate it in the background. */
export type Reuse = 'hit' | 'stale' | 'refresh' | 'validate'

export const reuseOf = (freshness: Freshness, age: number, use: CacheUse): Reuse => {
  const { directives: given, lifetime } = freshness
  const { directives: asked } = use
  const fresh = isFresh(freshness, age)
  if (use.takesAny) return fresh ? 'hit' : 'stale'
  const maxAge = durationOf(asked, 'max-age')
  // RFC 8246: `max-age=0` is a reload, which an immutable answer has no need of.
  const tooOld = age >= (maxAge ?? Infinity) && !(maxAge === 0 && fresh && given.has('immutable'))
  const tooShort = lifetime - age < (durationOf(asked, 'min-fresh') ?? -Infinity)
  if (use.validates || tooOld || tooShort) return 'validate'
  if (fresh) return 'hit'
  if (!mayBeStale(freshness)) return 'validate'
  const maxStale = asked.get('max-stale') === '' ? Infinity : durationOf(asked, 'max-stale')
  if (maxStale !== undefined) return age - lifetime <= maxStale ? 'stale' : 'validate'
  const mayRefresh = maxAge === undefined && use.whole && !use.offline
  const window = mayRefresh ? (durationOf(given, 'stale-while-revalidate') ?? 0) : 0
  return age - lifetime < window ? 'refresh' : 'validate'
}

/** RFC 5861 §4: whether an entry may stand in for an error. The request's own limit comes first. */
export const coversError = (freshness: Freshness, age: number, use: CacheUse): boolean => {
  const window =
    durationOf(use.directives, 'stale-if-error') ??
    (use.validates ? undefined : durationOf(freshness.directives, 'stale-if-error'))
  return window !== undefined && mayBeStale(freshness) && age - freshness.lifetime < window
}

/** The head that an entry answers a request with, and the part of its body that goes along. */
export interface Served extends Pick<
  StoredAnswer,
  'status' | 'reason' | 'httpVersion' | 'headers'
> {
  readonly range: ByteRange
}

/** `undefined` if the request is for a range that only the server can give. */
export const servedFrom = (
  answer: StoredAnswer,
  age: number,
  request: Request,
): Served | undefined => {
  const { status, reason, httpVersion, body } = answer
  const headers: Headers = [
    ...withoutFields(answer.headers, 'age'),
    ['Age', String(Math.floor(age / 1000))],
  ]
  if (request.method === 'HEAD')
    return { status, reason, httpVersion, headers, range: { start: 0, end: 0 } }
  const asked = joinedValue(request.headers, 'range')
  if (asked === undefined || status !== 200)
    return { status, reason, httpVersion, headers, range: { start: 0, end: body.size } }

  const range = requestedRange(asked, body.size)
  const ifRange = joinedValue(request.headers, 'if-range')
  const same = ifRange === undefined || ifRange === strongValidator(headers)?.value
  if (!range || !same || hasContentCoding(headers)) return undefined
  return {
    status: 206,
    reason: reasonFor(206),
    httpVersion,
    headers: [
      ...withoutFields(headers, 'content-length', 'content-range', 'content-digest'),
      ['Content-Range', formatContentRange(range, body.size)],
      ['Content-Length', String(range.end - range.start)],
    ],
    range,
  }
}

const safeMethod = /^(?:GET|HEAD|OPTIONS|TRACE|QUERY)$/

/** RFC 9110 §9.2.1: whether a request leaves the server as it was. */
export const isSafe = (method: string): boolean => safeMethod.test(method)

/** §4.4: the URLs that an unsafe request has changed, by the headers of its answer. */
export const changedUrls = (target: Target, headers: Headers): ReadonlyArray<string> => {
  const named = ['location', 'content-location'].flatMap((name) => {
    const value = firstValue(headers, name)
    const found = value && orUndefined(() => resolveReference(name, value, target.href))
    return found && found.origin === target.origin ? [found.href] : []
  })
  return [...new Set([target.href, ...named])]
}
