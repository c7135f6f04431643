// A folder of files that is bounded in bytes, and that several processes may use at once. A file is
// written under a temporary name and never changed. Its modification time is when it was last used.

import { constUndefined, constVoid } from 'fp-ts/function'
import type { FileHandle } from 'node:fs/promises'
import { within } from '../../../core/clock'
import { preciseEpoch } from '../../../platform/node/clock'
import { randomToken } from '../../../platform/node/crypto'
import { fs, orMissing } from '../../../platform/node/files/fs'
import { formatVersion } from '../rules/record'

const paths = process.getBuiltinModule('node:path')

/** Nothing else in the folder is counted or removed. */
const ownName = /^[0-9a-f]{32,64}(?:\.tmp)?$/

/** A temporary file that has not grown for this many ms was left by a process that was killed. */
const abandonedAfter = 60 * 60 * 1000

/** The share of the limit that a sweep frees, and that a process may write before it looks at what others wrote. */
export const slack = 0.1

/** A write waits this many ms for a sweep. A longer one goes on by itself. */
const maxSweepWait = 100

const blockBytes = 4096

interface Listed {
  readonly name: string
  readonly size: number
  /** In epoch ms. */
  readonly used: number
}

/** A file that is being written. */
export interface Draft {
  readonly handle: FileHandle
  readonly path: string
}

export class CacheFolder {
  private readonly path: string
  /** The bytes that may be written before the next sweep. */
  private allowance = 0
  private sweeping: Promise<void> | undefined

  constructor(
    path: string,
    private readonly maxBytes: number,
  ) {
    this.path = paths.resolve(path, formatVersion)
  }

  /** Opens a file to read, which counts as a use. */
  async open(name: string): Promise<FileHandle | undefined> {
    const handle = await orMissing(fs().open(paths.join(this.path, name)))
    // A folder that is read-only can still be read.
    await (handle && this.touch(handle).catch(constVoid))
    return handle
  }

  async draft(): Promise<Draft> {
    const path = paths.join(this.path, `${randomToken()}.tmp`)
    const create = (): Promise<FileHandle> => fs().open(path, 'wx', 0o600)
    const handle = await orMissing(create())
    if (handle) return { handle, path }
    await fs().mkdir(this.path, { recursive: true, mode: 0o700 })
    return { handle: await create(), path }
  }

  /** There is no `fsync`. What a power cut damages fails its checksum. */
  async publish({ handle, path }: Draft, name: string, size: number): Promise<void> {
    await this.touch(handle)
    await handle.close()
    await fs().rename(path, paths.join(this.path, name))
    this.allowance -= this.costOf(size)
    if (this.allowance >= 0) return
    await within(maxSweepWait, (this.sweeping ??= this.sweepAll()), undefined)
  }

  async discard({ handle, path }: Draft): Promise<void> {
    await handle.close().catch(constVoid)
    await fs().unlink(path).catch(constVoid)
  }

  async remove(name: string): Promise<void> {
    await orMissing(fs().unlink(paths.join(this.path, name)))
  }

  /** The system's own file times are too coarse to tell two uses apart. */
  private touch(handle: FileHandle): Promise<void> {
    const seconds = preciseEpoch() / 1000
    return handle.utimes(seconds, seconds)
  }

  /** A file takes whole blocks of the disk. A small cache counts smaller ones, or it would hold nothing. */
  private costOf(size: number): number {
    const block = Math.min(blockBytes, Math.ceil(this.maxBytes / blockBytes)) || 1
    return Math.ceil(size / block) * block
  }

  /** Sweeps until no more has been written meanwhile than there is room for. */
  private async sweepAll(): Promise<void> {
    while (this.allowance < 0) await this.sweep().catch(constVoid)
    this.sweeping = undefined
  }

  /** Removes the least recently used files if there are too many bytes. */
  private async sweep(): Promise<void> {
    const { maxBytes } = this
    this.allowance = 0
    await fs().chmod(this.path, 0o700).catch(constVoid)
    const files = await this.list()
    const now = preciseEpoch()
    let total = files.reduce((sum, { size }) => sum + size, 0)
    const goal = total > maxBytes ? maxBytes * (1 - slack) : maxBytes
    for (const { name, size, used } of files) {
      const abandoned = name.endsWith('.tmp') && now - used > abandonedAfter
      if (total <= goal && !abandoned) continue
      await this.remove(name).catch(constVoid)
      total -= size
    }
    this.allowance += Math.max(Math.min(maxBytes - total, maxBytes * slack), 0)
  }

  /** The least recently used is the first. */
  private async list(): Promise<ReadonlyArray<Listed>> {
    const names = (await fs().readdir(this.path)).filter((name) => ownName.test(name))
    const files: Listed[] = []
    // In batches, so that other work gets its turn at the file system.
    while (names.length > 0) {
      const batch = names.splice(-64).map(async (name) => {
        const stats = await fs().stat(paths.join(this.path, name)).catch(constUndefined)
        return stats ? [{ name, size: this.costOf(stats.size), used: stats.mtimeMs }] : []
      })
      files.push(...(await Promise.all(batch)).flat())
    }
    return files.sort((a, b) => a.used - b.used)
  }
}
