// A folder of files that is bounded in bytes, and that several processes may use at once. A file is
// written under a temporary name and never changed. Its modification time is when it was last used.

import { constFalse, constUndefined, constVoid } from 'fp-ts/function'
import type { FileHandle } from 'node:fs/promises'
import { within } from '../../../core/clock'
import { preciseEpoch } from '../../../platform/node/clock'
import { randomToken } from '../../../platform/node/crypto'
import { Draft } from '../../../platform/node/files/draft'
import { fs, orMissing, outlastingLocks } from '../../../platform/node/files/fs'
import { formatVersion } from '../rules/record'
import { slack, Tally } from './tally'

const paths = process.getBuiltinModule('node:path')

/** Nothing else in the folder is counted or removed. */
const ownName = /^[0-9a-f]{32,64}(?:\.tmp)?$/

/** A temporary file that has not grown for this many ms was left by a process that was killed. */
const abandonedAfter = 60 * 60 * 1000

/** A write waits this many ms for a sweep. A longer one goes on by itself. */
const maxSweepWait = 100

/** A folder of up to this many files costs so little to sweep that each process starts with that. */
const fewFiles = 64

const blockBytes = 4096

interface Listed {
  readonly name: string
  readonly size: number
  /** In epoch ms. */
  readonly used: number
}

/**
 * The system's own file times are too coarse to tell two uses apart. This goes by path, because Windows
 * refuses it for a handle that only reads, and Node's permission model for any. A read-only folder refuses both.
 */
const touch = (path: string): Promise<void> => {
  const seconds = preciseEpoch() / 1000
  return fs().utimes(path, seconds, seconds).catch(constVoid)
}

const hasFewFiles = async (path: string): Promise<boolean> => {
  const folder = await fs().opendir(path)
  try {
    for (let count = 0; count <= fewFiles; count++) if (!(await folder.read())) return true
    return false
  } finally {
    await folder.close()
  }
}

export class CacheFolder {
  private readonly path: string
  private readonly maxBytes: number
  private readonly tally: Tally
  private prepared: Promise<void> | undefined
  private sweepIsDue = false
  private sweeping: Promise<void> | undefined

  constructor(path: string, maxBytes: number) {
    this.path = paths.resolve(path, formatVersion)
    this.maxBytes = Math.min(maxBytes, Number.MAX_SAFE_INTEGER)
    this.tally = new Tally(`${this.path}.tally`, this.maxBytes)
  }

  /** Opens a file to read, which counts as a use. */
  async open(name: string): Promise<FileHandle | undefined> {
    const path = paths.join(this.path, name)
    const handle = await orMissing(fs().open(path))
    if (handle) await touch(path)
    return handle
  }

  /** In a folder that cannot be written to, this fails before it has changed anything. */
  async draft(): Promise<Draft> {
    const create = (): Promise<Draft> =>
      Draft.create(paths.join(this.path, `${randomToken()}.tmp`), 0o600)
    let draft = await orMissing(create())
    if (!draft) {
      await fs().mkdir(this.path, { recursive: true, mode: 0o700 })
      draft = await create()
    }
    await (this.prepared ??= this.prepare())
    await this.count(1)
    await this.sweepIfDue()
    // Otherwise processes that end before their sweeps do would fill the disk.
    if (this.tally.isOverfull) await this.sweeping
    return draft
  }

  async write(draft: Draft, bytes: Uint8Array): Promise<void> {
    await this.count(this.costOf(draft.size + bytes.length) - this.costOf(draft.size))
    await draft.write(bytes)
  }

  /** There is no `fsync`. What a power cut damages fails its checksum. */
  async publish(draft: Draft, name: string): Promise<void> {
    const path = paths.join(this.path, name)
    await draft.replace(path)
    // A sweep that is under way may miss the file under both of its names.
    if (this.sweeping) await this.count(this.costOf(draft.size))
    await touch(path)
    await this.sweepIfDue()
  }

  async remove(name: string): Promise<void> {
    await orMissing(outlastingLocks(() => fs().unlink(paths.join(this.path, name))))
  }

  private async prepare(): Promise<void> {
    await fs().chmod(this.path, 0o700).catch(constVoid)
    if (await hasFewFiles(this.path).catch(constFalse)) this.sweepIsDue = true
  }

  /** A file takes whole blocks of the disk. A small cache counts smaller ones, or it would hold nothing. */
  private costOf(size: number): number {
    const block = Math.min(blockBytes, Math.ceil(this.maxBytes / blockBytes)) || 1
    return Math.ceil(size / block) * block
  }

  private async count(bytes: number): Promise<void> {
    if (await this.tally.add(bytes)) this.sweepIsDue = true
  }

  private async sweepIfDue(): Promise<void> {
    if (this.sweepIsDue) await within(maxSweepWait, (this.sweeping ??= this.sweepAll()), undefined)
  }

  /** Sweeps until no more has been written meanwhile than there is room for. */
  private async sweepAll(): Promise<void> {
    do this.sweepIsDue = false
    while (await this.tally.restart(() => this.sweep()).catch(constFalse))
    this.sweepIsDue = false
    this.sweeping = undefined
  }

  /** Removes the least recently used files if there are too many bytes, and gives the bytes that are left. */
  private async sweep(): Promise<number> {
    const { maxBytes } = this
    const files = await this.list()
    const now = preciseEpoch()
    let total = files.reduce((sum, { size }) => sum + size, 0)
    // A folder that was left just under its limit would be swept again after a few writes.
    const goal = total > maxBytes * (1 - slack / 4) ? maxBytes * (1 - slack) : maxBytes
    for (const { name, size, used } of files) {
      const abandoned = name.endsWith('.tmp') && now - used > abandonedAfter
      if (total <= goal && !abandoned) continue
      // A file that is locked is not waited for. The next sweep finds it.
      await fs().unlink(paths.join(this.path, name)).catch(constVoid)
      total -= size
    }
    return total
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
