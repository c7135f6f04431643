// What requests and responses share when they are formatted, parsed or shown as a whole.

import {
  defuse,
  fieldLines,
  type Headers,
  type LineEnding,
  maskFields,
  noFields,
  safeFieldLines,
} from '../message/headers/fields'
import type { Request } from '../message/request/request'
import { concatBytes, ensureByteString, toBytes } from '../shared/bytes'
import { fromByteString, isUtf8, textDecoder, toByteString } from '../shared/native'
import { parseError } from '../shared/parse-error'
import { maskBody, maskTexts, type Secrets } from '../shared/secrets'
import { BodyReader } from './body-reader'
import { formatChunk, formatLastChunk } from './format'
import { type Framing, isChunked } from './framing'
import { type Rules, SectionReader } from './lines'

export interface Whole {
  readonly startLine: string
  readonly headers: Headers
  readonly body: Uint8Array
  readonly trailers: Headers
}

export const formatHead = ({ startLine, headers }: Whole, eol: LineEnding): Uint8Array => {
  const line = ensureByteString(startLine.replace(/[\0\r\n]/g, ' '))
  return concatBytes([fromByteString(line + eol + safeFieldLines(headers, eol) + eol)])
}

export const formatWhole = (message: Whole, eol: LineEnding): Uint8Array => {
  const { headers, body, trailers } = message
  const framed = isChunked(headers) ? [formatChunk(body), formatLastChunk(trailers)] : [body]
  return concatBytes([formatHead(message, eol), ...framed])
}

const shownBytes = 1024

const showBody = (body: Uint8Array, secrets: Secrets | undefined): string => {
  if (!isUtf8(body) || body.includes(0)) return `(${body.length} bytes)`
  const start = textDecoder().decode(body.subarray(0, shownBytes), { stream: true })
  const rest = body.length > shownBytes ? `… (${body.length} bytes in all)` : ''
  return maskTexts(maskBody(start) + rest, secrets).replace(/[^\P{Cc}\t\r\n]/gu, '\ufffd')
}

export const showWhole = ({ startLine, headers, body }: Whole, { settings }: Request): string => {
  const lines = fieldLines(maskFields(defuse(headers), settings.secrets), '\n')
  return `${maskTexts(startLine, settings.secrets)}\n${lines}\n${showBody(body, settings.secrets)}`
}

// The input is in memory already, so no limit would protect anything.
const rules: Rules = {
  limits: { headBytes: Infinity, headerLines: Infinity, interimResponses: Infinity },
  lax: false,
  strict: true,
}

const readBody = (
  bytes: Uint8Array,
  at: number,
  framing: Framing['body'],
): Pick<Whole, 'body' | 'trailers'> => {
  const pieces: Uint8Array[] = []
  let trailers = noFields
  const reader = new BodyReader(framing, rules, {
    data: (_, start, end) => pieces.push(bytes.subarray(start, end)),
    end: (fields) => (trailers = fields),
  })
  while (at < bytes.length && !reader.done) at = reader.step(bytes, at, bytes.length)
  if (!reader.done && framing !== 'close')
    throw parseError('the body is shorter than its headers say')
  if (/[^\r\n]/.test(toByteString(bytes, at))) {
    throw parseError('the body is longer than its headers say')
  }
  return { body: concatBytes(pieces), trailers }
}

/** Reads a message whose start line `readStart` understands. A head alone needs no empty line. */
export const readWhole = <Start>(
  input: string | Uint8Array,
  readStart: (line: string) => Start,
  frame: (start: Start, headers: Headers) => Framing['body'],
): Omit<Whole, 'startLine'> & { readonly start: Start } => {
  const bytes = toBytes(input)
  let startLine = ''
  const head = new SectionReader(rules, (line) => {
    readStart((startLine = line))
    return true
  })
  let at = /^(?:\xef\xbb\xbf)?[\r\n]*/.exec(toByteString(bytes, 0, 64))?.[0].length ?? 0
  while (at < bytes.length && !head.done) at = head.step(bytes, at, bytes.length)
  head.stepText('\n\n')
  const start = readStart(startLine)
  return { start, headers: head.fields, ...readBody(bytes, at, frame(start, head.fields)) }
}
