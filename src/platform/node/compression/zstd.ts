// The frames of a zstd stream, RFC 8878 §3.1. Node's own reader notices neither a frame that is cut
// short nor a second one, so it is given one whole frame at a time.

import { ByteReader, pullFrom } from '../../../core/body/pull'
import { littleEndian } from '../../../shared/bytes'
import { engineOptions, through, zlib } from './zlib'

const kindOfFrame = (magic: Uint8Array): 'data' | 'skippable' | undefined => {
  const number = magic.length === 4 ? littleEndian(magic) : 0
  if (number === 0xfd2fb528) return 'data'
  return number >>> 4 === 0x184d2a5 ? 'skippable' : undefined
}

async function* frame(input: ByteReader): AsyncGenerator<Uint8Array> {
  const start = await input.take(5)
  const descriptor = start[4] ?? 0
  const singleSegment = (descriptor >> 5) & 1
  const dictionaryBytes = [0, 1, 2, 4][descriptor & 3] ?? 0
  const sizeBytes = [singleSegment, 2, 4, 8][descriptor >> 6] ?? 0
  yield start
  yield await input.take(1 - singleSegment + dictionaryBytes + sizeBytes)
  for (let last = false; !last;) {
    const header = await input.take(3)
    const bits = littleEndian(header)
    const repeatsOneByte = ((bits >> 1) & 3) === 1
    last = (bits & 1) === 1
    yield header
    yield await input.take(repeatsOneByte ? 1 : bits >> 3)
  }
  if (descriptor & 4) yield await input.take(4)
}

const skipFrame = async (input: ByteReader): Promise<void> => {
  for (let left = littleEndian((await input.take(8)).subarray(4)); left > 0; left -= 65536) {
    await input.take(Math.min(left, 65536))
  }
}

export async function* unzstd(input: ByteReader): AsyncGenerator<Uint8Array> {
  const create = zlib().createZstdDecompress
  if (!create) throw new Error('this version of Node cannot read zstd')
  let kind = kindOfFrame(await input.peek(4))
  if (!kind) throw new Error('incorrect header check')
  for (; kind; kind = kindOfFrame(await input.peek(4))) {
    if (kind === 'skippable') await skipFrame(input)
    else yield* through(create(engineOptions), new ByteReader(pullFrom(frame(input))))
  }
}
