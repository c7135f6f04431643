// Where a message ends, and whether another may follow it: RFC 9112 §6.3 and §9.3.

import { protocolError } from '../message/errors/failures'
import { hasToken, type Headers, joinedValue } from '../message/headers/fields'
import { excerpt } from '../shared/describe'
import { cut, tokenList, trim } from '../shared/grammar'

export interface Framing {
  /** The length of the body in bytes, or what marks its end. */
  readonly body: number | 'chunked' | 'close'
  /** The transfer codings that lie under the chunking, in the order in which they were applied. */
  readonly codings: ReadonlyArray<string>
  /** Whether every reader would agree on that end. */
  readonly certain: boolean
}

const noCodings: ReadonlyArray<string> = []
const digits = /^\d{1,15}$/

const readLength = (value: string): number => {
  if (digits.test(value)) return Number(value)
  // RFC 9110 §8.6: a list that repeats one value stands for that value.
  const [first = '', ...rest] = value.split(',').map((item) => trim(item))
  if (rest.some((other) => other !== first)) {
    throw protocolError(`Content-Length has different values: ${excerpt(value)}`)
  }
  if (/^\d+$/.test(first) && Number.isSafeInteger(Number(first))) return Number(first)
  throw protocolError(`Content-Length is not a usable number: ${excerpt(value)}`)
}

const compression = /^(?:(?:x-)?gzip|deflate)$/

const codingsIn = (value: string): ReadonlyArray<string> =>
  tokenList(value)
    .map((item) => trim(cut(item, ';')[0]))
    .filter((name) => name !== 'identity' && name !== 'none')

export const isChunked = (headers: Headers): boolean =>
  codingsIn(joinedValue(headers, 'transfer-encoding') ?? '').at(-1) === 'chunked'

/** How the headers frame a body. */
export const framingOf = (headers: Headers): Framing => {
  const length = joinedValue(headers, 'content-length')
  const coding = joinedValue(headers, 'transfer-encoding')
  const applied = coding === undefined ? noCodings : codingsIn(coding)
  if (applied.length === 0) {
    const body = length === undefined ? 'close' : readLength(length)
    return { body, codings: noCodings, certain: coding === undefined }
  }

  const codings = applied.filter((name) => name !== 'chunked')
  const chunked = applied.at(-1) === 'chunked'
  if (!chunked && (codings.length < applied.length || length !== undefined)) {
    throw protocolError(`Transfer-Encoding ${excerpt(coding)} leaves the end of the body in doubt`)
  }
  // With both headers, chunking wins and the connection is not to be trusted again.
  const certain =
    length === undefined &&
    applied.length === codings.length + 1 &&
    codings.every((name) => compression.test(name))
  return { body: chunked ? 'chunked' : 'close', codings, certain }
}

/** Whether an answer ends with its head, whatever its headers say. */
export const hasNoBody = (method: string, status: number): boolean =>
  status < 200 ||
  status === 204 ||
  status === 304 ||
  method === 'HEAD' ||
  (method === 'CONNECT' && status < 300)

export const responseFraming = (method: string, status: number, headers: Headers): Framing => {
  if (!hasNoBody(method, status)) return framingOf(headers)
  // A 204 that announces a body may go on to send it. After 101 or CONNECT, HTTP is over.
  const announcesBody =
    status === 204 &&
    ((joinedValue(headers, 'content-length') ?? '0') !== '0' ||
      joinedValue(headers, 'transfer-encoding') !== undefined)
  const certain = !announcesBody && status !== 101 && method !== 'CONNECT'
  return { body: 0, codings: noCodings, certain }
}

/** Whether the sender of these headers means to keep the connection open. */
export const persists = (httpVersion: string, headers: Headers): boolean =>
  !hasToken(headers, 'connection', 'close') &&
  (httpVersion === '1.1' || hasToken(headers, 'connection', 'keep-alive'))

/** How long the server says that it keeps an idle connection, in ms. */
export const keepAliveHint = (headers: Headers): number => {
  const value = joinedValue(headers, 'keep-alive')
  const seconds = value && /\btimeout\s*=\s*"?(\d+)/i.exec(value)?.[1]
  return seconds ? Number(seconds) * 1000 : Infinity
}
