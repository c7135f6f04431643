// What is stored of an answer, and how a 304 renews it: RFC 9111 §3 and §4.3.

import {
  fieldProblem,
  firstValue,
  type Headers,
  joinedValue,
  replaceFields,
  withoutFields,
} from '../../../message/headers/fields'
import { mediaTypeOf } from '../../../message/headers/media-type'
import { dateOf } from '../../../message/headers/time-fields'
import { reasonFor } from '../../../message/response/reasons'
import type { ResponseHead } from '../../../message/response/response'
import { isPartial } from '../../../rules/range'
import { tokenList } from '../../../shared/grammar'
import { directivesOf } from './cache-control'
import { allowsHeuristics, type Dated, type Freshness, freshnessOf } from './freshness'
import { varyOf } from './vary'

/** A body, which is stored apart from its head so that a 304 need not write it again. */
export interface StoredBody {
  readonly id: string
  readonly size: number
  /** Its SHA-256 in hex, in a store where it could be damaged. */
  readonly checksum: string
}

export interface StoredHead extends Dated, Pick<ResponseHead, 'reason' | 'httpVersion'> {
  /** Whether the body is stored without the content codings that the headers name. */
  readonly decoded: boolean
}

export interface StoredAnswer extends StoredHead {
  readonly body: StoredBody
  readonly trailers: Headers
  /** Stands for the values that its request had in the headers that Vary names. */
  readonly variant: string
}

/** A stored answer, with what follows from its headers. */
export interface Entry {
  readonly answer: StoredAnswer
  readonly freshness: Freshness
  readonly vary: ReadonlyArray<string>
}

export const entryOf = (answer: StoredAnswer): Entry => ({
  answer,
  freshness: freshnessOf(answer),
  vary: varyOf(answer.headers),
})

/**
 * These answer one request's range, conditions or credentials, and not its URL. RFC 6585 forbids the
 * last four.
 */
const neverStored = new Set([206, 304, 401, 407, 412, 416, 428, 429, 431, 511])

/** §3, for the answer to a GET. */
export const isStorable = (status: number, headers: Headers): boolean => {
  const directives = directivesOf(headers)
  // §5.2.2.3: a cache that knows the status ignores the no-store beside this.
  const allowed = directives.has('must-understand')
    ? reasonFor(status) !== ''
    : !directives.has('no-store')
  const explicit = directives.has('max-age') || firstValue(headers, 'expires') !== undefined
  return (
    allowed &&
    status >= 200 &&
    !neverStored.has(status) &&
    !isPartial(status, headers) &&
    (explicit || allowsHeuristics(status, directives)) &&
    !varyOf(headers).includes('*') &&
    mediaTypeOf(headers)?.essence !== 'text/event-stream'
  )
}

/** Whether an answer shows that the one stored for its request is outdated. */
export const supersedes = (status: number): boolean =>
  status >= 200 && status < 500 && status !== 408 && !neverStored.has(status)

const unstoredFields = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authentication-info',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
  // A cookie is for the one user who got it, and becomes the secret of later requests.
  'set-cookie',
]

/** §3.1. */
export const storedFields = (headers: Headers): Headers =>
  withoutFields(headers, ...unstoredFields, ...tokenList(joinedValue(headers, 'connection') ?? ''))

/** §4.3.1: the headers that ask whether the stored answer still holds. */
export const conditionsFor = ({ headers }: StoredHead): Headers => {
  const [tag = '', modified = ''] = [
    firstValue(headers, 'etag'),
    firstValue(headers, 'last-modified'),
  ]
  const conditions: Headers = [
    ['If-None-Match', tag],
    ['If-Modified-Since', modified],
  ]
  return conditions.filter((field) => field[1] !== '' && fieldProblem(field) === undefined)
}

/**
 * A server that compresses as it sends makes the tag weak, or adds the coding to it as Apache, Caddy and
 * Jetty do. In a 304 it does neither.
 */
const opaqueTag = (headers: Headers): string | undefined =>
  firstValue(headers, 'etag')
    ?.replace(/^W\/|"/g, '')
    .replace(/(?:[-;]+(?:gzip|deflate|br|zstd))+$/, '')

/** §4.3.4: whether a 304 is about the stored answer. */
export const confirms = (fresh: Headers, stored: Headers): boolean => {
  const [tag, known] = [opaqueTag(fresh), opaqueTag(stored)]
  if (tag !== undefined && known !== undefined) return tag === known
  const [date, knownDate] = [dateOf(fresh, 'last-modified'), dateOf(stored, 'last-modified')]
  return date === undefined || knownDate === undefined || date === knownDate
}

/** §4.3.5: whether the answer to a HEAD describes the stored answer. Lengths compare only under one coding. */
export const headConfirms = (fresh: Headers, stored: Headers): boolean => {
  const agree = (name: string): boolean =>
    new Set([fresh, stored].flatMap((headers) => firstValue(headers, name) ?? [])).size < 2
  const sameCoding =
    firstValue(fresh, 'content-encoding') === firstValue(stored, 'content-encoding')
  return (
    confirms(fresh, stored) && agree('last-modified') && (!sameCoding || agree('content-length'))
  )
}

/** §3.2: these describe the stored bytes, whatever a 304 says. */
const bodyFields = ['content-length', 'content-encoding', 'content-range']

/** The stored headers with those of a 304 in their place. Its age starts anew even if it names none. */
export const mergeFields = (stored: Headers, fresh: Headers): Headers => {
  // The tag of the stored bytes is the one that the server knows them by, with its coding.
  const tag = firstValue(stored, 'etag') === undefined ? [] : ['etag']
  const updates = withoutFields(fresh, ...bodyFields, ...tag)
  return replaceFields(withoutFields(stored, 'age', 'date'), updates)
}
