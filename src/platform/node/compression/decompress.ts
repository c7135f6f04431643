// Content and transfer codings, RFC 9110 §8.4.1.

import { limitExceeded } from '../../../message/errors/failures'
import { type Headers, joinedValue } from '../../../message/headers/fields'
import { asBuffer, standalone } from '../../../shared/bytes'
import { cut, tokenList, trim } from '../../../shared/grammar'
import { nextTurn } from '../../../interpreter/clock'
import type { Scope } from '../../../interpreter/scope'
import { ByteReader, type Pull, pullFrom } from '../../../interpreter/body/byte-reader'
import { gunzip, isGzip } from './gzip'
import { engineOptions, through, zlib } from './zlib'
import { unzstd } from './zstd'

/** The codings that this version of Node can decode, as Accept-Encoding lists them. */
export const decodableEncodings: string = `gzip, deflate, br${process.versions.zstd ? ', zstd' : ''}`

const isZlib = ([method = 0, flags = 0]: Uint8Array): boolean =>
  (method & 0x8f) === 8 && (method * 256 + flags) % 31 === 0

type Decoder = (input: ByteReader) => AsyncIterable<Uint8Array>

// Servers mix up gzip, zlib and bare deflate, so the first bytes decide.
const flate = (mayBeBare: boolean): Decoder =>
  async function* (input) {
    const start = await input.peek(2)
    if (isGzip(start)) yield* gunzip(input)
    else if (isZlib(start)) yield* through(zlib().createInflate(engineOptions), input)
    else if (mayBeBare) yield* through(zlib().createInflateRaw(engineOptions), input)
    else throw new Error('incorrect header check')
  }

const unsupported: Decoder = () => {
  throw new Error('that coding is not supported')
}

const decoders = new Map<string, Decoder>([
  ['gzip', flate(false)],
  ['deflate', flate(true)],
  ['br', (input) => through(zlib().createBrotliDecompress(engineOptions), input)],
  ['zstd', unzstd],
  ['compress', unsupported],
  ['dcb', unsupported],
  ['dcz', unsupported],
])

const noCodings: ReadonlyArray<string> = []

/**
 * The codings to undo, outermost first. A word that names no coding, such as `UTF-8` or `none`,
 * says nothing about the body, and browsers step over it.
 */
export const codingsOf = (
  headers: Headers,
  transferCodings: ReadonlyArray<string>,
  most: number,
): ReadonlyArray<string> => {
  const content = joinedValue(headers, 'content-encoding')
  if (content === undefined && transferCodings.length === 0) return noCodings
  const codings = [...tokenList(content ?? ''), ...transferCodings]
    .map((name) => trim(cut(name, ';')[0]).replace(/^x-/, ''))
    .filter((name) => decoders.has(name))
  if (codings.length > most) throw limitExceeded('contentCodings', most)
  return codings.reverse()
}

/** The most compressed bytes that a body of `limit` bytes has any need of. */
export const compressedLimit = (limit: number): number => limit * 1.01 + 64 * 1024

/** Throws a `LimitExceeded` that names `limit` once more than `ceiling` bytes have passed. */
const bounded = (pull: Pull, limit: number, ceiling: number = limit): Pull => {
  let count = 0
  return async () => {
    const piece = await pull()
    count += piece?.length ?? 0
    if (count > ceiling) throw limitExceeded('bodyBytes', limit)
    return piece
  }
}

async function* undo(coding: string, input: ByteReader): AsyncGenerator<Uint8Array> {
  // An empty body is empty in any coding.
  if ((await input.peek(1)).length > 0) yield* (decoders.get(coding) ?? unsupported)(input)
  await input.drain()
}

const stretchBytes = 64 * 1024

/** Input may give no output for a long time, as empty members do. A cancellation must still be seen. */
const heeding = (pull: Pull, scope: Scope): Pull => {
  const input = new ByteReader(pull)
  return async () => {
    const piece = await input.next(stretchBytes)
    await nextTurn()
    scope.throwIfCancelled()
    return piece
  }
}

/** Undoes the codings as the pieces are pulled. Corrupt data throws a plain `Error`. */
export const decompress = (
  pull: Pull,
  codings: ReadonlyArray<string>,
  limit: number,
  scope: Scope,
): Pull => {
  const layer = (below: Pull, coding: string): Pull => {
    const input = heeding(bounded(below, limit, compressedLimit(limit)), scope)
    return pullFrom(undo(coding, new ByteReader(input)))
  }
  return bounded(codings.reduce(layer, pull), limit)
}

// Below this, a trip to the thread pool costs more than the work does.
const smallBytes = 1024 * 1024

/** A short cut for a small body in good form. For any other, `decompress` has the last word. */
export const decompressSmall = (
  bytes: Uint8Array,
  [coding, ...more]: ReadonlyArray<string>,
  limit: number,
): Uint8Array | undefined => {
  if (more.length > 0 || bytes.length > smallBytes) return undefined
  const maxOutputLength = Math.min(limit, smallBytes)
  try {
    if (coding === 'br') return standalone(zlib().brotliDecompressSync(bytes, { maxOutputLength }))
    if (coding !== 'gzip' || !isGzip(bytes)) return undefined
    // gzip ends with the size of its content, so the result can be written in one piece.
    const size = asBuffer(bytes).readUInt32LE(bytes.length - 4)
    if (size > maxOutputLength) return undefined
    return standalone(
      zlib().gunzipSync(bytes, { maxOutputLength, chunkSize: Math.max(size, 1024) }),
    )
  } catch {
    return undefined
  }
}
