// A whole request as the text of a message, and back.

import type { Either } from 'fp-ts/Either'
import type { Eq as Equality } from 'fp-ts/Eq'
import type { Show as Showing } from 'fp-ts/Show'
import { bytesAtHand, contentOf } from '../message/body/content'
import { countedBoundaries } from '../message/body/multipart'
import { headersFor, lengthInMemory, noContent } from '../message/body/segments'
import {
  type Field,
  firstValue,
  type Headers,
  type LineEnding,
  noFields,
} from '../message/headers/fields'
import { hopTo, leavesOpen, targetOf } from '../message/request/hop'
import { configure, noBody, type Request, request as make } from '../message/request/request'
import { concatBytes, isBytes } from '../shared/bytes'
import { isToken, trim } from '../shared/grammar'
import { sameBytes } from '../shared/native'
import { orUndefined, type ParseError, parseError, parsing } from '../shared/parse-error'
import { escapeNonAscii } from '../shared/percent'
import { maskBadUrl, maskUrl } from '../shared/secrets'
import { framingOf } from './framing'
import { formatWhole, readWhole, showWhole, type Whole } from './whole'

/** Even an invalid request has a text, so that it can be looked at. */
const toWhole = (given: Request, reveal: boolean): Whole => {
  const target = orUndefined(() => targetOf(given))
  const request = target ? hopTo(given, target).request : given
  const content = orUndefined(() => contentOf(request, countedBoundaries())) ?? noContent
  const length = lengthInMemory(content.segments)

  const headers: Field[] = [...headersFor(request, content)]
  if (target && leavesOpen(request, 'host')) headers.unshift(['Host', target.host])
  const coded = firstValue(headers, 'transfer-encoding') !== undefined
  if (length && !coded && leavesOpen(request, 'content-length')) {
    headers.push(['Content-Length', String(length)])
  }
  // A path and a Host header are read back as http, so any other URL is written whole.
  const byPath = target && !target.secure && firstValue(headers, 'host') === target.host
  const url = byPath ? target.path : (target?.href ?? request.url.replaceAll(' ', '%20'))
  const shown = reveal ? url : (target ? maskUrl : maskBadUrl)(url, request.settings.secrets)
  const version = request.settings.httpVersion === '1.0' ? '1.0' : '1.1'
  return {
    startLine: `${request.method} ${shown} HTTP/${version}`,
    headers,
    body: concatBytes(bytesAtHand(content)),
    trailers: noFields,
  }
}

/**
 * The request as an HTTP/1 message, without the default headers that `send` adds. Files, Blobs and
 * streams are read only when sent, and are left out.
 */
export const format = (request: Request, eol: LineEnding = '\r\n'): Uint8Array =>
  formatWhole(toWhole(request, true), eol)

/** The request for people: secrets are masked, and a long body is cut. */
export const show = (request: Request): string => showWhole(toWhole(request, false), request)

const readRequestLine = (line: string): { method: string; target: string; version: string } => {
  const [method = '', target = '', version = 'HTTP/1.1', ...more] = trim(line).split(/[ \t]+/)
  if (
    !isToken(method) ||
    !/^[!-~\x80-\xff]+$/.test(target) ||
    !/^HTTP\/\d(?:\.\d)?$/.test(version) ||
    more.length > 0
  ) {
    throw parseError('expected a request line, as in GET /path HTTP/1.1', 1)
  }
  return { method, target: escapeNonAscii(target), version }
}

const urlOf = (target: string, headers: Headers): string => {
  const host = firstValue(headers, 'host')
  if (!host || !target.startsWith('/')) return target
  if (/[^!-~]|[/\\?#@]/.test(host)) throw parseError('the Host header is not a host')
  return `http://${host}${target}`
}

/** Reads a request message. Without a length or chunks, all that follows the head is the body. */
export const parse = (input: string | Uint8Array): Either<ParseError, Request> =>
  parsing(() => {
    const { start, headers, body } = readWhole(
      input,
      readRequestLine,
      (_, fields) => framingOf(fields).body,
    )
    const request: Request = {
      ...make(start.method, urlOf(start.target, headers)),
      headers,
      body: body.length === 0 ? noBody : { _tag: 'Bytes', bytes: body, type: undefined },
    }
    return start.version === 'HTTP/1.0' ? configure(request, { httpVersion: '1.0' }) : request
  })

/**
 * What `format` leaves out of a body: each path, `Blob` or function that makes a stream, after its place
 * in the bytes. A body that cannot be laid out stands for itself.
 */
const sourcesOf = (request: Request): ReadonlyArray<unknown> => {
  const { body } = request
  const content = orUndefined(() => contentOf(request, countedBoundaries()))
  if (!content) return [body._tag === 'Invalid' ? body.reason : body]
  let offset = 0
  return content.segments.flatMap((segment) => {
    if (!isBytes(segment))
      return [offset, 'path' in segment ? segment.path : (segment.blob ?? segment.open)]
    offset += segment.length
    return []
  })
}

/**
 * Requests are equal when `format` gives the same bytes, and they upload the same paths, the very same
 * Blobs, and streams from the very same functions. Settings do not count.
 */
export const Eq: Equality<Request> = {
  equals: (a, b) => {
    const [ours, theirs] = [sourcesOf(a), sourcesOf(b)]
    const sameSources = ours.length === theirs.length && ours.every((one, at) => one === theirs[at])
    return sameSources && sameBytes(format(a), format(b))
  },
}

/** Shows a request as `show` does. */
export const Show: Showing<Request> = { show }
