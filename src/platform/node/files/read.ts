// Files that are uploaded.

import { constVoid } from 'fp-ts/function'
import { within } from '../../../core/clock'
import type { SizedFile } from '../../../core/platform'
import { Scope } from '../../../core/scope'
import { fileError } from '../../../message/errors/failures'
import { codeOf } from '../../../shared/describe'
import { freeingDescriptors } from '../net/descriptors'
import { fs, onFile } from './fs'

const isEmpty = async (path: string): Promise<boolean> => {
  const pieces = readPieces({ path, size: undefined }, 1)
  const { done = false } = await pieces.next()
  await pieces.return(undefined)
  return done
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

// A read that blocks cannot be cancelled, and would keep the process alive. So none may block.
const withoutBlocking = (): number => fs().constants.O_RDONLY | fs().constants.O_NONBLOCK

const quietFor = 50
const nothing = Buffer.alloc(0)

/** A socket waits for the first writer, where a plain read would take its absence for the end. */
async function* readPipe(path: string): AsyncGenerator<Buffer> {
  const fd = process.getBuiltinModule('node:fs').openSync(path, withoutBlocking())
  const pipe = new (process.getBuiltinModule('node:net').Socket)({ fd, writable: false })
  let wake = constVoid
  for (const event of ['readable', 'end', 'error']) pipe.on(event, () => wake())
  try {
    while (!pipe.readableEnded) {
      if (pipe.errored) throw pipe.errored
      const piece = pipe.read() as Buffer | null
      if (!piece) await within(quietFor, new Promise<void>((done) => (wake = done)), undefined)
      yield piece ?? nothing
    }
  } finally {
    pipe.destroy()
  }
}

async function* readFile(
  { path, size = Infinity }: SizedFile,
  pieceBytes: number,
): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(pieceBytes, size))
  const handle = await freeingDescriptors(() => fs().open(path, withoutBlocking()))
  // A device such as a terminal may have nothing yet.
  const waitIfQuiet = async (error: unknown): Promise<undefined> => {
    if (codeOf(error) !== 'EAGAIN') throw error
    await new Scope().sleep(quietFor)
    return undefined
  }
  try {
    for (let left = size; left > 0;) {
      const read = await handle
        .read(buffer, 0, Math.min(buffer.length, left), null)
        .catch(waitIfQuiet)
      if (read?.bytesRead === 0 && left === Infinity) return
      if (read?.bytesRead === 0) throw new Error('it shrank while it was being sent')
      left -= read?.bytesRead ?? 0
      yield buffer.subarray(0, read?.bytesRead ?? 0)
    }
  } finally {
    await handle.close()
  }
}

export async function* readPieces(
  file: SizedFile,
  pieceBytes = 256 * 1024,
): AsyncGenerator<Buffer> {
  try {
    const isPipe = file.once && (await fs().stat(file.path)).isFIFO()
    yield* isPipe ? readPipe(file.path) : readFile(file, pieceBytes)
  } catch (error) {
    throw fileError('read', file.path, error)
  }
}
