// A whole response as the text of a message, and back.

import type { Either } from 'fp-ts/Either'
import type { Eq as Equality } from 'fp-ts/Eq'
import type { Show as Showing } from 'fp-ts/Show'
import {
  type Headers,
  joinedValue,
  type LineEnding,
  withoutFields,
} from '../message/headers/fields'
import { append, set } from '../message/headers/headers'
import { make, type Response } from '../message/response/response'
import { concatBytes } from '../shared/bytes'
import { sameBytes } from '../shared/native'
import { type ParseError, parseError, parsing } from '../shared/parse-error'
import { framingOf, hasNoBody, isChunked } from './framing'
import { parseStatusLine, type StatusLine } from './status-line'
import { formatHead, formatWhole, readWhole, showWhole, type Whole } from './whole'

const toWhole = ({ httpVersion, status, reason, headers, body, trailers }: Response): Whole => ({
  startLine: `HTTP/${httpVersion} ${status} ${reason}`,
  headers,
  body,
  trailers,
})

/** Headers that frame the body as it is now, which after decompression is not as it came. */
const framingHeaders = ({ headers, body, trailers }: Response): Headers => {
  if (isChunked(headers)) return headers
  if (trailers.length > 0) {
    return append('Transfer-Encoding', 'chunked')(withoutFields(headers, 'content-length'))
  }
  const declared = joinedValue(headers, 'content-length')
  const agrees = declared === undefined || declared === String(body.length)
  return agrees ? headers : set('Content-Length', body.length)(headers)
}

/** The response as an HTTP/1 message. A Content-Length that the body contradicts is corrected. */
export const format = (response: Response, eol: LineEnding = '\r\n'): Uint8Array =>
  hasNoBody(response.request.method, response.status)
    ? concatBytes([formatHead(toWhole(response), eol), response.body])
    : formatWhole({ ...toWhole(response), headers: framingHeaders(response) }, eol)

/** The response for people: secrets are masked, and a long body is cut. */
export const show = (response: Response): string => showWhole(toWhole(response), response.request)

const readStatusLine = (line: string): StatusLine => {
  // Perl and Raku write a status line without its protocol.
  const status = parseStatusLine(/^\d/.test(line) ? `HTTP/1.1 ${line}` : line)
  if (!status) throw parseError('expected a status line, as in HTTP/1.1 200 OK', 1)
  const label = /^HTTP\/(0\.9|2)\b/.exec(line)?.[1]
  return label === '0.9' || label === '2' ? { ...status, httpVersion: label } : status
}

/**
 * Reads a response message, and removes chunking but no compression. For an answer to HEAD, give
 * that `method`.
 */
export const parse = (
  input: string | Uint8Array,
  options: { readonly method?: string | undefined } = {},
): Either<ParseError, Response> =>
  parsing(() => {
    const { method = 'GET' } = options
    const { start, ...rest } = readWhole(input, readStatusLine, ({ status }, headers) =>
      hasNoBody(method, status) ? 'close' : framingOf(headers).body,
    )
    const response = make(start.status)
    return { ...response, ...start, ...rest, request: { ...response.request, method } }
  })

/** Responses are equal when `format` gives the same bytes. */
export const Eq: Equality<Response> = { equals: (a, b) => sameBytes(format(a), format(b)) }

/** Shows a response as `show` does. */
export const Show: Showing<Response> = { show }
