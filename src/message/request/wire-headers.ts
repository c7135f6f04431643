// The headers that go out: the caller's, and those that the library adds.

import { excerpt } from '../../shared/describe'
import { tokenList, trim } from '../../shared/grammar'
import { version } from '../../shared/version'
import { type Content, headersFor } from '../body/segments'
import { invalidRequest } from '../errors/failures'
import {
  allValues,
  type Field,
  firstValue,
  type Headers,
  isNamed,
  joinedValue,
} from '../headers/fields'
import { type Hop, leavesOpen } from './hop'
import type { Request } from './request'

const userAgent: Field = ['User-Agent', `fp-useragent/${version}`]
const accept: Field = ['Accept', '*/*']
const expectsBody = /^(?:POST|PUT|PATCH)$/

const declaredLength = (request: Request): number | undefined => {
  if (firstValue(request.headers, 'content-length') === undefined) return undefined
  const value = trim(allValues(request.headers, 'content-length').join(', '))
  if (/^\d{1,15}$/.test(value)) return Number(value)
  throw invalidRequest(`the header Content-Length must be one whole number, not ${excerpt(value)}`)
}

/**
 * The length to send a body under, or `undefined` to send it in chunks. `actual` is its length if
 * that is known. Throws an `InvalidRequest` if the caller's headers contradict it.
 */
export const framedLength = (request: Request, actual: number | undefined): number | undefined => {
  const declared = declaredLength(request)
  const coding = joinedValue(request.headers, 'transfer-encoding')
  if (declared !== undefined && actual !== undefined && declared !== actual) {
    throw invalidRequest(
      `the header Content-Length says ${declared}, but the body has ${actual} bytes`,
    )
  }
  if (coding !== undefined && (declared !== undefined || tokenList(coding).at(-1) !== 'chunked')) {
    throw invalidRequest(
      'the header Transfer-Encoding must end in chunked and exclude Content-Length',
    )
  }
  const suppressed = actual !== 0 && request.settings.omittedHeaders.includes('content-length')
  const length = declared ?? (coding !== undefined || suppressed ? undefined : actual)
  if (length === undefined && request.settings.httpVersion === '1.0') {
    throw invalidRequest('HTTP/1.0 cannot send a body in chunks; give the header Content-Length')
  }
  return length
}

const framingField = (request: Request, length: number | undefined): Field | undefined => {
  if (length === undefined) {
    const given = firstValue(request.headers, 'transfer-encoding') !== undefined
    return given ? undefined : ['Transfer-Encoding', 'chunked']
  }
  const needed = length > 0 || request.body._tag !== 'Empty' || expectsBody.test(request.method)
  return needed && leavesOpen(request, 'content-length')
    ? ['Content-Length', String(length)]
    : undefined
}

/** All the headers of a hop, Host first. `encodings` are those that can be decoded. */
export const wireHeaders = (
  { request, target }: Hop,
  content: Content,
  length: number | undefined,
  encodings: string,
): Headers => {
  const fields: Field[] = []
  if (leavesOpen(request, 'host')) fields.push(['Host', target.host])
  for (const field of headersFor(request, content)) {
    if (isNamed(field, 'host')) fields.unshift(field)
    // That one is for a proxy alone, and is added where the route is known.
    else if (!isNamed(field, 'proxy-authorization')) fields.push(field)
  }
  if (leavesOpen(request, 'user-agent')) fields.push(userAgent)
  if (leavesOpen(request, 'accept')) fields.push(accept)
  if (request.settings.decompress && leavesOpen(request, 'accept-encoding')) {
    // A range of a compressed body cannot be decompressed.
    const ranged = firstValue(request.headers, 'range') !== undefined
    fields.push(['Accept-Encoding', ranged ? 'identity' : encodings])
  }
  const { expectContinue, httpVersion } = request.settings
  const waits = expectContinue !== undefined && length !== 0 && httpVersion !== '1.0'
  if (waits && leavesOpen(request, 'expect')) fields.push(['Expect', '100-continue'])
  const framing = framingField(request, length)
  if (framing) fields.push(framing)
  return fields
}
