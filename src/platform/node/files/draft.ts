// A file that is written under a temporary name, and then takes the place of another in one step.

import { constVoid } from 'fp-ts/function'
import type { FileHandle } from 'node:fs/promises'
import { codeOf } from '../../../shared/describe'
import { freeingDescriptors } from '../net/descriptors'
import { fs, outlastingLocks } from './fs'

/** Node's permission model forbids `fsync`, and some file systems lack it. */
const noSync = /^(?:ERR_ACCESS_DENIED|EINVAL|ENOTSUP|ENOSYS)$/

export class Draft {
  /** The bytes that it has. */
  size = 0

  private constructor(
    readonly path: string,
    private readonly handle: FileHandle,
  ) {}

  /** Fails if the path is taken. */
  static async create(path: string, mode: number | undefined): Promise<Draft> {
    return new Draft(path, await freeingDescriptors(() => fs().open(path, 'wx', mode)))
  }

  /** Node's permission model lets only a path be given a mode. FAT and CIFS have none, and refuse both. */
  setMode(mode: number): Promise<void> {
    return this.handle
      .chmod(mode)
      .catch(() => fs().chmod(this.path, mode))
      .catch(constVoid)
  }

  /** The system may take fewer bytes than it is given. */
  async write(bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const { bytesWritten } = await this.handle.write(bytes, done, bytes.length - done, this.size)
      done += bytesWritten
      this.size += bytesWritten
    }
  }

  clear(): Promise<void> {
    return this.handle.truncate((this.size = 0))
  }

  /** Waits until the bytes are on the disk, where that can be asked for. */
  sync(): Promise<void> {
    return this.handle.sync().catch((error: unknown) => {
      if (!noSync.test(codeOf(error) ?? '')) throw error
    })
  }

  async replace(target: string): Promise<void> {
    await this.handle.close()
    await outlastingLocks(() => fs().rename(this.path, target))
  }

  /** It never fails. */
  async discard(): Promise<void> {
    await this.handle.close().catch(constVoid)
    await outlastingLocks(() => fs().unlink(this.path)).catch(constVoid)
  }
}
