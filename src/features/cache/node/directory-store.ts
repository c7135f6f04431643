// The store of `Cache.directory`: a file for each record, and one for each body.

import { constVoid } from 'fp-ts/function'
import type { FileHandle } from 'node:fs/promises'
import type { Pull } from '../../../core/body/pull'
import { crypto, hash } from '../../../platform/node/crypto'
import type { Draft } from '../../../platform/node/files/draft'
import { onFile } from '../../../platform/node/files/fs'
import type { ByteRange } from '../../../rules/range'
import { noBytes } from '../../../shared/bytes'
import { type CacheStore, recordsIn } from '../byte-store'
import type { StoredBody } from '../rules/entry'
import type { Store, StoredBodyReader, StoredBodyWriter } from '../store'
import { CacheFolder } from './cache-folder'
import { slack } from './tally'

const pieceBytes = 256 * 1024

/** Each piece is valid until the next is asked for. */
const piecesOf = (handle: FileHandle, { start, end }: ByteRange): Pull => {
  const buffer = Buffer.allocUnsafeSlow(Math.min(pieceBytes, end - start))
  return async () => {
    if (start === end) return undefined
    const { bytesRead } = await handle.read(buffer, 0, Math.min(buffer.length, end - start), start)
    if (bytesRead === 0) throw new Error('it is shorter than it was')
    start += bytesRead
    return buffer.subarray(0, bytesRead)
  }
}

/** The file is read once for its checksum. The open handle keeps it readable even if it is then removed. */
const readBody = async (
  folder: CacheFolder,
  { id, size, checksum }: StoredBody,
  range: ByteRange,
): ReturnType<Store['readBody']> => {
  const handle = await folder.open(id)
  if (!handle) return undefined
  let reader: StoredBodyReader | undefined
  try {
    const digest = crypto().createHash('sha256')
    const whole = piecesOf(handle, { start: 0, end: size })
    let last = noBytes
    for (let piece = await whole(); piece; piece = await whole()) digest.update((last = piece))
    if (digest.digest('hex') !== checksum) return undefined
    if (last.length === size) return last.subarray(range.start, range.end)
    const next = piecesOf(handle, range)
    const close = (): void => void handle.close().catch(constVoid)
    return (reader = { next: () => onFile('read', 'a body in the cache', next), close })
  } finally {
    if (!reader) await handle.close()
  }
}

const bodyWriter = (folder: CacheFolder, id: string): StoredBodyWriter => {
  const digest = crypto().createHash('sha256')
  let draft: Promise<Draft> | undefined
  let size = 0
  return {
    add: async (piece) => {
      digest.update(piece)
      size += piece.length
      await folder.write(await (draft ??= folder.draft()), piece)
    },
    finish: async () => {
      await folder.publish(await (draft ??= folder.draft()), id)
      draft = undefined
      return { id, size, checksum: digest.digest('hex') }
    },
    close: () => draft?.then((left) => left.discard(), constVoid),
  }
}

const filesAsBytes = (folder: CacheFolder): CacheStore => ({
  get: async (name) => {
    const handle = await folder.open(name)
    try {
      return await handle?.readFile()
    } finally {
      await handle?.close()
    }
  },
  set: async (name, bytes) => {
    const writer = bodyWriter(folder, name)
    try {
      await writer.add(bytes)
      await writer.finish()
    } finally {
      await writer.close()
    }
  },
  delete: (name) => folder.remove(name),
})

export const directoryStore = (path: string, maxBytes: number): Store => {
  const folder = new CacheFolder(path, maxBytes)
  return {
    ...recordsIn(filesAsBytes(folder), hash),
    external: true,
    maxPendingBytes: maxBytes,
    // It must outlast a sweep, with its record.
    maxBodyBytes: maxBytes * (1 - 2 * slack),
    readBody: (body, range) => readBody(folder, body, range),
    writeBody: (id) => bodyWriter(folder, id),
  }
}
