// How many bytes a cache's folder had at its last sweep, and how many have been written to it since.
// All processes keep that in one file, so that a new one need not visit the entries.
//
// The file has a line with the first number, and then one mark for each 256 bytes of the second. Marks
// are appended before the bytes are written. So there is no lock, and a kill leaves the count too high.

import { constUndefined } from 'fp-ts/function'
import type { FileHandle } from 'node:fs/promises'
import { randomToken } from '../../../platform/node/crypto'
import { fs } from '../../../platform/node/files/fs'

/** The share of the limit that a sweep frees, and the most that is written between two sweeps. */
export const slack = 0.1

const markBytes = 256

/** However high the limit is, the file stays under 16 MiB. */
const maxBytesPerSweep = 2 ** 32

/** The token tells two sweeps with the same total apart. */
const lineOf = (total: number): string =>
  `${String(total).padStart(16)} ${randomToken().slice(0, 14)}\n`
const lineSyntax = /^ *(\d+) [0-9a-f]+\n$/
const lineLength = 32

export interface Count {
  /** Empty if the folder has not been swept, or if the file is damaged. */
  readonly line: string
  readonly written: number
}

const readCount = async (handle: FileHandle): Promise<Count> => {
  const { buffer } = await handle.read(Buffer.alloc(lineLength), 0, lineLength, 0)
  const line = lineSyntax.exec(buffer.toString('latin1'))?.[0] ?? ''
  const { size } = await handle.stat()
  return { line, written: (size - line.length) * markBytes }
}

export class Tally {
  /** As last seen. Where the file cannot be used, it has only this process's writes. */
  private count: Count = { line: '', written: 0 }
  /** The bytes that have been counted ahead, so that a busy process seldom opens the file. */
  private credit = 0
  private added = 0
  private readonly bytesPerSweep: number

  constructor(
    private readonly path: string,
    private readonly maxBytes: number,
  ) {
    this.bytesPerSweep = Math.min(maxBytes * slack, maxBytesPerSweep)
  }

  /** Whether the folder may be over its limit by more than the slack. */
  get isOverfull(): boolean {
    return this.total + this.count.written > this.maxBytes * (1 + slack)
  }

  /**
   * Counts bytes that are about to be written, and tells whether it is this process's turn to sweep.
   * Others write on meanwhile. As it may be killed, each further tenth of the slack gives another a turn.
   */
  async add(bytes: number): Promise<boolean> {
    const step = this.bytesPerSweep / 10
    this.added += bytes
    if (bytes <= this.credit) {
      this.credit -= bytes
      return false
    }
    const marks = Math.ceil((bytes + Math.min(this.added - bytes, step / 2)) / markBytes)
    const counted = marks * markBytes
    const count = await this.withFile(fs().constants.O_APPEND, async (handle) => {
      await handle.write('.'.repeat(marks))
      return readCount(handle)
    })
    this.count = count ?? { ...this.count, written: this.count.written + counted }
    this.credit += counted - bytes
    const stepsOver = (excess: number): number => Math.max(Math.ceil(excess / step), 0)
    return this.isOverfull || stepsOver(this.excess) > stepsOver(this.excess - counted)
  }

  /**
   * Counts anew from the total that a sweep gives. It tells whether so much was written meanwhile that
   * another sweep is due.
   */
  async restart(sweep: () => Promise<number>): Promise<boolean> {
    this.credit = 0
    const before = (await this.withFile(0, readCount)) ?? this.count
    const line = lineOf(await sweep())
    const since = ({ written }: Count): Count => ({
      line,
      written: Math.max(written - before.written, 0),
    })
    const saved = await this.withFile(0, async (handle) => {
      const found = await readCount(handle)
      // Another process has ended a sweep meanwhile, and its count holds.
      if (found.line !== before.line) return found
      const count = since(found)
      await handle.write(line, 0)
      await handle.truncate(lineLength + count.written / markBytes)
      return count
    })
    this.count = saved ?? since(this.count)
    return this.excess > 0
  }

  /** A folder of unknown size is taken to be full. */
  private get total(): number {
    return Number(lineSyntax.exec(this.count.line)?.[1] ?? this.maxBytes)
  }

  /** How many bytes have been written since a sweep became due. */
  private get excess(): number {
    const room = Math.max(this.maxBytes - this.total, 0)
    return this.count.written - Math.min(room, this.bytesPerSweep)
  }

  /** `undefined` if anything fails. */
  private async withFile(
    flags: number,
    work: (handle: FileHandle) => Promise<Count>,
  ): Promise<Count | undefined> {
    const { O_RDWR, O_CREAT, O_NOFOLLOW, O_NONBLOCK } = fs().constants
    const handle = await fs()
      .open(this.path, flags | O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK, 0o600)
      .catch(constUndefined)
    const count = handle && (await work(handle).catch(constUndefined))
    await handle?.close().catch(constUndefined)
    return count
  }
}
