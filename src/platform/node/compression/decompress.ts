// The codings that Node can undo.

import { deflateFormat, isGzip } from '../../../core/body/decompress'
import { ByteReader, type Pull, pullFrom } from '../../../core/body/pull'
import type { Compression } from '../../../core/platform'
import type { Scope } from '../../../core/scope'
import { littleEndian, standalone } from '../../../shared/bytes'
import { clock } from '../clock'
import { gunzip } from './gzip'
import { engineOptions, through, zlib } from './zlib'
import { unzstd } from './zstd'

const decoderOf = (
  coding: string,
  start: Uint8Array,
  input: ByteReader,
): AsyncIterable<Uint8Array> => {
  if (coding === 'br') return through(zlib().createBrotliDecompress(engineOptions), input)
  if (coding === 'zstd') return unzstd(input)
  const format = deflateFormat(coding, start)
  if (format === 'gzip') return gunzip(input)
  const create = format === 'deflate' ? zlib().createInflate : zlib().createInflateRaw
  return through(create(engineOptions), input)
}

const bytesPerTurn = 64 * 1024

/** Input may give no output for a long time, as empty members do. A cancellation must still be seen. */
const cancellable = (pull: Pull, scope: Scope): Pull => {
  const input = new ByteReader(pull)
  return async () => {
    const piece = await input.next(bytesPerTurn)
    await clock.nextTurn()
    scope.throwIfCancelled()
    return piece
  }
}

async function* decode(coding: string, pull: Pull, scope: Scope): AsyncGenerator<Uint8Array> {
  const input = new ByteReader(cancellable(pull, scope))
  const start = await input.peek(2)
  // An empty body is empty in any coding.
  if (start.length > 0) yield* decoderOf(coding, start, input)
  await input.drain()
}

// Below this, a trip to the thread pool costs more than the work does.
const smallBytes = 1024 * 1024

const decodeAtOnce = (coding: string, bytes: Uint8Array, limit: number): Uint8Array | undefined => {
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

// Most compressed bodies have ended by then, and are quicker to decode in one piece. Any other is
// decoded as it comes, so that corrupt data shows at once.
const msToWaitForEnd = 10

const decodeSmall: Compression['decodeSmall'] = async (body, [coding = '', ...more], limit) => {
  if (more.length > 0 || !(body.ended || (await body.endsWithin(msToWaitForEnd)))) return undefined
  const raw = body.takeAll()
  return decodeAtOnce(coding, raw, limit) ?? pullFrom([raw].values())
}

export const compression: Compression = {
  codings: `gzip, deflate, br${process.versions.zstd ? ', zstd' : ''}`,
  decode,
  decodeSmall,
}
