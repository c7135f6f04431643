// The pieces of a request, as they go over a connection.

import type { Either } from 'fp-ts/Either'
import { refuse } from '../message/errors/failures'
import {
  type Field,
  fieldLines,
  firstValue,
  type Headers,
  headersProblem,
  joinedValue,
  noFields,
  safeFieldLines,
  withoutFields,
} from '../message/headers/fields'
import { from, type HeadersInput } from '../message/headers/headers'
import { methodProblem } from '../message/request/hop'
import { concatBytes, noBytes, toBytes } from '../shared/bytes'
import { trim } from '../shared/grammar'
import { fromByteString } from '../shared/native'
import { oneOf, optionsProblem } from '../shared/option-rules'
import { type ParseError, parsing } from '../shared/parse-error'

/** A request line and headers that are known to be valid, as a byte string. */
export const requestHead = (
  method: string,
  target: string,
  version: string,
  headers: Headers,
): string => `${method} ${target} HTTP/${version}\r\n${fieldLines(headers)}\r\n`

export const chunkSizeLine = (length: number): string => `${length.toString(16)}\r\n`

/** One chunk of a chunked body. Empty data gives no bytes, since an empty chunk ends the body. */
export const formatChunk = (data: string | Uint8Array): Uint8Array => {
  const bytes = toBytes(data)
  if (bytes.length === 0) return noBytes
  return concatBytes([fromByteString(chunkSizeLine(bytes.length)), bytes, fromByteString('\r\n')])
}

/** The end of a chunked body. A line end inside a trailer becomes a space. */
export const formatLastChunk = <P>(trailers: HeadersInput<P> = noFields): Uint8Array =>
  concatBytes([fromByteString(`0\r\n${safeFieldLines(from<P>(trailers))}\r\n`)])

/** A request as it is written on a connection. */
export interface WireRequest {
  readonly method: string
  /** As on the request line: `/path?query`, a whole URL, or `*`. */
  readonly target: string
  readonly headers?: HeadersInput | undefined
  /** Text is sent as UTF-8. */
  readonly body?: string | Uint8Array | undefined
}

/** What decides the headers that are added to a `WireRequest`. */
export interface WireOptions {
  /** The Host header, unless the request has one. HTTP/1.1 needs one or the other. */
  readonly host?: string | undefined
  /** Whether to ask the server to keep the connection open. `false` unless set. */
  readonly keepAlive?: boolean | undefined
  /** Whether to offer the transfer codings deflate and gzip. `false` unless set. */
  readonly sendTe?: boolean | undefined
  /** `'1.1'` unless set. */
  readonly httpVersion?: '1.0' | '1.1' | undefined
  /** `'1.0'` unless set. On a `Connection`, each head that is read updates it. */
  readonly peerHttpVersion?: '0.9' | '1.0' | '1.1' | undefined
}

/** TE, Keep-Alive and Connection, by the table of Net::HTTP. */
const connectionFields = (given: Headers, options: WireOptions): Headers => {
  const { keepAlive, sendTe, httpVersion = '1.1', peerHttpVersion = '1.0' } = options
  const fields: Field[] = []
  const tokens = (joinedValue(given, 'connection') ?? '').split(',').map((token) => trim(token))
  const has = (token: string): boolean => tokens.some((one) => one.toLowerCase() === token)

  const ownTe = firstValue(given, 'te') !== undefined
  if (sendTe && !ownTe) fields.push(['TE', 'deflate,gzip;q=0.3'])
  if ((ownTe || sendTe) && !has('te')) tokens.push('TE')
  if (!has('close') && keepAlive && peerHttpVersion === '1.0') {
    if (firstValue(given, 'keep-alive') === undefined) fields.push(['Keep-Alive', '300'])
    if (!has('keep-alive')) tokens.unshift('Keep-Alive')
  }
  if (!has('close') && !keepAlive && httpVersion === '1.1') tokens.push('close')
  const value = tokens.filter((token) => token !== '').join(', ')
  return value === '' ? fields : [...fields, ['Connection', value]]
}

const lengthProblem = (headers: Headers, body: Uint8Array): string | undefined => {
  const declared = joinedValue(headers, 'content-length')
  // With no body here, the caller may mean to write it later.
  return declared === undefined || body.length === 0 || Number(declared) === body.length
    ? undefined
    : `the header Content-Length contradicts the body, which has ${body.length} bytes`
}

/** Throws an `InvalidRequest` for what cannot be written. */
export const wireRequest = (request: WireRequest, options: WireOptions): Uint8Array => {
  const { method, target } = request
  const { host, httpVersion = '1.1' } = options
  const given = from(request.headers ?? noFields)
  const body = toBytes(request.body ?? noBytes)
  const lacks = (lower: string): boolean => firstValue(given, lower) === undefined
  refuse(headersProblem(given))

  const headers: Field[] = [...connectionFields(given, options)]
  if (lacks('host') && host) headers.push(['Host', host])
  else if (lacks('host') && httpVersion === '1.1') refuse('HTTP/1.1 needs a host or a Host header')
  headers.push(...withoutFields(given, 'connection'))
  if (body.length > 0 && lacks('content-length') && lacks('transfer-encoding')) {
    headers.push(['Content-Length', String(body.length)])
  }
  const printable = typeof target === 'string' && /^[!-~\x80-\xff]+$/.test(target)
  refuse(
    methodProblem(method) ??
      (printable ? undefined : 'the target must be bytes without spaces or control characters') ??
      optionsProblem('options', { httpVersion: oneOf('1.0', '1.1') }, { httpVersion }) ??
      headersProblem(headers) ??
      lengthProblem(headers, body),
  )
  return concatBytes([fromByteString(requestHead(method, target, httpVersion, headers)), body])
}

/**
 * The bytes of a request, with the Host, Connection and Content-Length headers that it needs.
 *
 * @example
 * ```ts
 * const bytes = Http1.formatRequest({ method: 'GET', target: '/', host: 'example.test' })
 * const text = 'GET / HTTP/1.1\r\nConnection: close\r\nHost: example.test\r\n\r\n'
 * assert.deepEqual(bytes, E.right(new TextEncoder().encode(text)))
 * ```
 */
export const formatRequest = (request: WireRequest & WireOptions): Either<ParseError, Uint8Array> =>
  parsing(() => wireRequest(request, request))
