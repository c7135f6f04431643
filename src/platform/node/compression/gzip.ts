// The members of a gzip stream, RFC 1952. Node's own reader takes junk after one for an error.

import { asBuffer } from '../../../shared/bytes'
import type { ByteReader } from '../../../interpreter/body/byte-reader'
import { engineOptions, through, zlib } from './zlib'

export const isGzip = (start: Uint8Array): boolean => start[0] === 0x1f && start[1] === 0x8b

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
  if (flags & hasExtra) await input.take(asBuffer(await input.take(2)).readUInt16LE())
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
    const trailer = asBuffer(await input.take(8))
    if (trailer.readUInt32LE(0) !== crc || trailer.readUInt32LE(4) !== size) {
      throw new Error('incorrect data check')
    }
  } while (isGzip(await input.peek(2)))
}
