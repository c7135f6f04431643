// Node's decompressors, driven by demand.

import type { Transform } from 'node:stream'
import type * as Zlib from 'node:zlib'
import type { ByteReader } from '../../../core/body/pull'
import { lazy } from '../../../shared/memo'

export type Engine = Transform & Zlib.Zlib

/** Node has zstd from 22.15. */
export const zlib = lazy(
  () =>
    process.getBuiltinModule('node:zlib') as typeof Zlib & {
      readonly createZstdDecompress?: (options: object) => Engine
    },
)

export const engineOptions = { chunkSize: 64 * 1024 }

/** Decompresses one stream, and leaves what follows it unread. */
export async function* through(engine: Engine, input: ByteReader): AsyncGenerator<Uint8Array> {
  let fed = 0
  let last: Uint8Array | undefined
  const feed = async (): Promise<void> => {
    // An engine takes fewer bytes than it was given only when its stream has ended.
    while (engine.bytesWritten === fed && !engine.destroyed) {
      const piece = (last = await input.next())
      if (!piece) return void engine.end()
      fed += piece.length
      await new Promise((resolve) => engine.write(piece, resolve))
    }
  }
  feed().catch((error: unknown) => engine.destroy(error as Error))
  yield* engine as AsyncIterable<Uint8Array>
  if (last) input.unread(last.subarray(last.length - (fed - engine.bytesWritten)))
}
