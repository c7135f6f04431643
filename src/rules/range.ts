// Range requests, RFC 9110 §14.

import { type Headers, joinedValue } from '../message/headers/fields'
import { dateOf } from '../message/headers/time-fields'
import type { ResponseHead } from '../message/response/response'
import { tokenList } from '../shared/grammar'

/** The bytes from `start` up to, but not including, `end`. */
export interface ByteRange {
  readonly start: number
  readonly end: number
}

/** What a Range header asks of a body of this size, if that is one range with some bytes in it. */
export const requestedRange = (range: string, size: number): ByteRange | undefined => {
  const [, first = '', last = ''] = /^bytes=[ \t]*(\d*)-(\d*)$/i.exec(range) ?? []
  const start = first === '' ? Math.max(size - Number(last), 0) : Number(first)
  const end = first === '' || last === '' ? size : Math.min(Number(last) + 1, size)
  return start < end ? { start, end } : undefined
}

export const formatContentRange = ({ start, end }: ByteRange, size: number): string =>
  `bytes ${start}-${end - 1}/${size}`

/** The part that a 206 carries, if it also tells the size of the whole. */
export const contentRangeOf = (
  headers: Headers,
): (ByteRange & { readonly size: number }) | undefined => {
  const found = /^bytes (\d{1,15})-(\d{1,15})\/(\d{1,15})$/i.exec(
    joinedValue(headers, 'content-range') ?? '',
  )
  return found
    ? { start: Number(found[1]), end: Number(found[2]) + 1, size: Number(found[3]) }
    : undefined
}

/** Whether an answer has only a part of the body. Some servers send one under the status 200. */
export const isPartial = (status: number, headers: Headers): boolean => {
  const range = contentRangeOf(headers)
  return status === 206 || (range !== undefined && range.end - range.start < range.size)
}

/** Object stores also take a range as `x-ms-range`, or in the query. */
const asksForPart = ({ request, url }: ResponseHead): boolean =>
  request.headers.some(([name]) => /(?:^|(?<!^if)-)range$/i.test(name)) ||
  [request.url, url].some((text) => /[?&](?:range|partNumber)=/i.test(text))

/** Whether an answer has less than the whole body, though its request asked for all of it. */
export const isUnaskedPart = (response: ResponseHead): boolean => {
  const range = contentRangeOf(response.headers)
  const isPart = range ? range.end - range.start < range.size : response.status === 206
  return isPart && !asksForPart(response)
}

/** A range counts the bytes of the coded body, which cannot be decoded in parts. */
export const hasContentCoding = (headers: Headers): boolean =>
  tokenList(joinedValue(headers, 'content-encoding') ?? '').some((name) => name !== 'identity')

/** A header that changes whenever a byte of the body does. */
export interface StrongValidator {
  readonly name: 'etag' | 'last-modified'
  readonly value: string
}

/**
 * What If-Range may carry (§13.1.5). A date counts only without an ETag, and only if the second that
 * it names was over when the answer was made (§8.8.2.2).
 */
export const strongValidator = (headers: Headers): StrongValidator | undefined => {
  const tag = joinedValue(headers, 'etag')
  if (tag !== undefined) return /^"[^"]*"$/.test(tag) ? { name: 'etag', value: tag } : undefined
  const value = joinedValue(headers, 'last-modified')
  const settled =
    (dateOf(headers, 'date') ?? NaN) - (dateOf(headers, 'last-modified') ?? NaN) >= 1000
  return value !== undefined && settled ? { name: 'last-modified', value } : undefined
}
