// Undoes what fetch has left compressed, and what a stub answers with.

import { deflateFormat } from '../../core/body/decompress'
import type { Pull } from '../../core/body/pull'
import { concatBytes, noBytes } from '../../shared/bytes'

export async function* decompressStream(coding: string, pull: Pull): AsyncGenerator<Uint8Array> {
  let start = noBytes
  for (let piece; start.length < 2 && (piece = await pull());) start = concatBytes([start, piece])
  // An empty body is empty in any coding.
  if (start.length === 0) return
  // Only newer platforms know Brotli. The others throw, as they do for corrupt data.
  const format = coding === 'br' ? ('brotli' as 'gzip') : deflateFormat(coding, start)
  const input = new ReadableStream({
    start: (controller) => controller.enqueue(start),
    pull: (controller) =>
      pull().then((piece) => (piece ? controller.enqueue(piece) : controller.close())),
  })
  const output = input.pipeThrough<Uint8Array>(new DecompressionStream(format)).getReader()
  for (let step = await output.read(); !step.done; step = await output.read()) yield step.value
}
