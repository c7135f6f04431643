// The codings that Node can undo.

import type { ByteReader } from '../../../interpreter/body/byte-reader'
import { deflateFormat, isGzip } from '../../../interpreter/body/deflate-format'
import type { Compression } from '../../../interpreter/platform'
import { littleEndian, standalone } from '../../../shared/bytes'
import { gunzip } from './gzip'
import { engineOptions, through, zlib } from './zlib'
import { unzstd } from './zstd'

async function* inflate(coding: string, input: ByteReader): AsyncGenerator<Uint8Array> {
  const format = await deflateFormat(coding, input)
  if (format === 'gzip') yield* gunzip(input)
  else if (format === 'deflate') yield* through(zlib().createInflate(engineOptions), input)
  else yield* through(zlib().createInflateRaw(engineOptions), input)
}

const decode = (coding: string, input: ByteReader): AsyncIterable<Uint8Array> => {
  if (coding === 'br') return through(zlib().createBrotliDecompress(engineOptions), input)
  return coding === 'zstd' ? unzstd(input) : inflate(coding, input)
}

// Below this, a trip to the thread pool costs more than the work does.
const smallBytes = 1024 * 1024

const decodeSmall = (coding: string, bytes: Uint8Array, limit: number): Uint8Array | undefined => {
  if (bytes.length > smallBytes) return undefined
  const maxOutputLength = Math.min(limit, smallBytes)
  try {
    if (coding === 'br') return standalone(zlib().brotliDecompressSync(bytes, { maxOutputLength }))
    if (coding !== 'gzip' || !isGzip(bytes)) return undefined
    // gzip ends with the size of its content, so the result can be written in one piece.
    const size = littleEndian(bytes.subarray(-4))
    if (size > maxOutputLength) return undefined
    return standalone(
      zlib().gunzipSync(bytes, { maxOutputLength, chunkSize: Math.max(size, 1024) }),
    )
  } catch {
    return undefined
  }
}

export const compression: Compression = {
  codings: `gzip, deflate, br${process.versions.zstd ? ', zstd' : ''}`,
  decode,
  decodeSmall,
}
