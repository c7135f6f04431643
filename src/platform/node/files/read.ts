// Files that are uploaded.

import type { SizedFile } from '../../../interpreter/platform'
import { fs, onFile } from './fs'

const isEmpty = async (path: string): Promise<boolean> => {
  for await (const piece of readPieces({ path, size: undefined }, 1)) return piece.length === 0
  return true
}

export const measureFile = (path: string): Promise<SizedFile> =>
  onFile('read', path, async () => {
    const stats = await fs().stat(path)
    if (stats.isDirectory()) throw new Error('it is a directory')
    await fs().access(path, fs().constants.R_OK)
    // The files of /proc have content, and a size of 0.
    const known = stats.isFile() && (stats.size > 0 || (await isEmpty(path)))
    return { path, size: known ? stats.size : undefined, once: !stats.isFile() }
  })

/** The file up to its measured size. All the pieces share one buffer. */
export async function* readPieces(
  file: SizedFile,
  pieceBytes = 256 * 1024,
): AsyncGenerator<Buffer> {
  const { path, size = Infinity } = file
  const buffer = Buffer.allocUnsafeSlow(Math.min(pieceBytes, size))
  const handle = await onFile('read', path, () => fs().open(path))
  const read = async (left: number): Promise<number> => {
    const { bytesRead } = await handle.read(buffer, 0, Math.min(buffer.length, left), null)
    if (bytesRead === 0 && left !== Infinity) throw new Error('it shrank while it was being sent')
    return bytesRead
  }
  try {
    for (let left = size; left > 0;) {
      const count = await onFile('read', path, () => read(left))
      if (count === 0) return
      left -= count
      yield buffer.subarray(0, count)
    }
  } finally {
    await handle.close()
  }
}
