// The members of a gzip stream, RFC 1952. Node's own reader takes junk after one for an error.

import { isGzip } from '../../../core/body/decompress'
import type { ByteReader } from '../../../core/body/pull'
import { littleEndian } from '../../../shared/bytes'
import { engineOptions, through, zlib } from './zlib'

const [hasCrc, hasExtra, hasName, hasComment] = [2, 4, 8, 16]

const skipText = async (input: ByteReader): Promise<void> => {
  for (let piece = await input.next(); piece; piece = await input.next()) {
    const end = piece.indexOf(0)
    if (end >= 0) return input.unread(piece.subarray(end + 1))
  }
}

const skipHeader = async (input: ByteReader): Promise<void> => {
  const [, , method, flags = 0] = await input.take(10)
  if (method !== 8) throw new Error('unknown compression method')
  if (flags & hasExtra) await input.take(littleEndian(await input.take(2)))
  if (flags & hasName) await skipText(input)
  if (flags & hasComment) await skipText(input)
  if (flags & hasCrc) await input.take(2)
}

export async function* gunzip(input: ByteReader): AsyncGenerator<Uint8Array> {
  do {
    await skipHeader(input)
    let crc = 0
    let size = 0
    for await (const piece of through(zlib().createInflateRaw(engineOptions), input)) {
      crc = zlib().crc32(piece, crc)
      size = (size + piece.length) % 2 ** 32
      yield piece
    }
    const trailer = await input.take(8)
    if (
      littleEndian(trailer.subarray(0, 4)) !== crc ||
      littleEndian(trailer.subarray(4)) !== size
    ) {
      throw new Error('incorrect data check')
    }
  } while (isGzip(await input.peek(2)))
}
