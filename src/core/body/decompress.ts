// Content and transfer codings, RFC 9110 §8.4.1.

import { limitExceeded } from '../../message/errors/failures'
import { type Headers, joinedValue } from '../../message/headers/fields'
import { cut, tokenList, trim } from '../../shared/grammar'
import type { Platform } from '../platform'
import type { Scope } from '../scope'
import { type Pull, pullFrom } from './pull'

const registered = /^(?:gzip|deflate|br|zstd|compress|dcb|dcz)$/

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
    .filter((name) => registered.test(name))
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

/** Undoes the codings as the pieces are pulled. Corrupt data throws a plain `Error`. */
export const decompress = (
  pull: Pull,
  codings: ReadonlyArray<string>,
  limit: number,
  scope: Scope,
  { compression }: Platform,
): Pull => {
  const layer = (below: Pull, coding: string): Pull =>
    pullFrom(compression.decode(coding, bounded(below, limit, compressedLimit(limit)), scope))
  return bounded(codings.reduce(layer, pull), limit)
}

export const isGzip = (start: Uint8Array): boolean => start[0] === 0x1f && start[1] === 0x8b

const isZlib = ([method = 0, flags = 0]: Uint8Array): boolean =>
  (method & 0x8f) === 8 && (method * 256 + flags) % 31 === 0

/**
 * The format as `DecompressionStream` names it. Servers mix up gzip, zlib and bare deflate, so the
 * first bytes decide. Throws for a coding outside this family.
 */
export const deflateFormat = (
  coding: string,
  start: Uint8Array,
): 'gzip' | 'deflate' | 'deflate-raw' => {
  if (coding !== 'gzip' && coding !== 'deflate') throw new Error('that coding is not supported')
  if (isGzip(start)) return 'gzip'
  if (isZlib(start)) return 'deflate'
  if (coding === 'deflate') return 'deflate-raw'
  throw new Error('incorrect header check')
}
