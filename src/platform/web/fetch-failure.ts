// What fetch rejects with, as the error that sockets would have given. Node and Bun tell the cause
// by a code, Deno and Workers in words, and a browser does not tell it.

import type { HttpError } from '../../message/errors/error-types'
import { make } from '../../message/errors/http-error'
import type { Response } from '../../message/response/response'
import { codeOf, isObject, reasonOf } from '../../shared/describe'
import { fetchKind } from './fetch-kind'

type Verdict = readonly [tag: HttpError['_tag'], details?: object]
type Kind = readonly [clue: RegExp, ...Verdict]

const malformed: Kind = [/HPE_|HTTPParser|Malformed_HTTP|invalid ?HTTP/i, 'ProtocolError']

const beforeHead: ReadonlyArray<Kind> = [
  [/CONNECT_TIMEOUT/, 'Timeout', { phase: 'connect', requestSent: false }],
  [/HEADERS_TIMEOUT/, 'Timeout', { phase: 'firstByte' }],
  [/HEADERS_OVERFLOW/, 'LimitExceeded', { limit: 'headBytes' }],
  [/Conn\w* ?refused|ENOTFOUND|EAI_|dns (?:error|lookup)/i, 'ConnectError'],
  [/CERT|ERR_SSL_|UNABLE_TO_VERIFY|certificate/, 'TlsError'],
  malformed,
  [/_SOCKET|ECONNRESET|EPIPE|connection (?:closed|reset)/i, 'ConnectionLost'],
]

/** The innermost error says the most. */
const rootCause = (error: unknown, depth = 8): unknown =>
  isObject(error) && isObject(error.cause) && depth > 0 ? rootCause(error.cause, depth - 1) : error

const classify = (
  error: unknown,
  kinds: ReadonlyArray<Kind>,
  otherwise: Verdict,
  hint = '',
): HttpError => {
  const cause = rootCause(error)
  // Some platforms quote the URL, which may hold secrets.
  const reason = reasonOf(cause).replace(/https?:\/\/\S+/g, 'the URL')
  const clues = `${codeOf(cause) ?? ''} ${isObject(cause) ? String(cause.name) : ''} ${reason}`
  const [, tag, details] = kinds.find(([clue]) => clue.test(clues)) ?? [undefined, ...otherwise]
  return make(tag, `fetch failed: ${reason}${hint}`, { cause, ...details })
}

/** For a failure before the head of the answer. One without a known cause may have come after sending. */
export const requestFailure = (error: unknown): HttpError =>
  classify(
    error,
    beforeHead,
    ['ConnectError', { requestSent: true }],
    fetchKind() === 'browser'
      ? '; the server may be out of reach, or CORS may forbid the request'
      : '',
  )

export const bodyFailure = (error: unknown, response: Response): HttpError =>
  classify(
    error,
    [
      [/BODY_TIMEOUT/, 'Timeout', { phase: 'idle' }],
      [/\bZ_|Zlib|Brotli|Zstd|decompress|gzip/i, 'DecodeError', { response }],
      malformed,
    ],
    ['ConnectionLost'],
  )
