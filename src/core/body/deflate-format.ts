// Servers mix up gzip, zlib and bare deflate, so the first bytes decide.

export const isGzip = (start: Uint8Array): boolean => start[0] === 0x1f && start[1] === 0x8b

const isZlib = ([method = 0, flags = 0]: Uint8Array): boolean =>
  (method & 0x8f) === 8 && (method * 256 + flags) % 31 === 0

/** The format as `DecompressionStream` names it. Throws for a coding outside this family. */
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
