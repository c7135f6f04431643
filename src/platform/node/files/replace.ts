// Writes a file so that a reader, or a crash, finds the old one or the new one and nothing between.

import { constVoid } from 'fp-ts/function'
import type { FileHandle } from 'node:fs/promises'
import type { Files } from '../../../core/platform'
import { Scope } from '../../../core/scope'
import { codeOf } from '../../../shared/describe'
import { randomToken } from '../crypto'
import { freeingDescriptors } from '../net/descriptors'
import { fs, onFile, orMissing } from './fs'

const paths = process.getBuiltinModule('node:path')

/**
 * Where a symbolic link leads, even if nothing is there yet. Renaming would replace the link. Only
 * the system may resolve a `..`, because the folder before it may be a link too.
 */
const destination = async (path: string): Promise<string> => {
  const real = await orMissing(fs().realpath(path))
  if (real !== undefined) return real
  if (path.endsWith('/') || path.endsWith(paths.sep)) throw new Error('it names a folder')
  const folder = await fs().realpath(paths.dirname(path))
  const link = await orMissing(fs().readlink(path))
  if (link === undefined) return paths.join(folder, paths.basename(path))
  return destination(paths.isAbsolute(link) ? link : folder + paths.sep + link)
}

const isBriefLock = (error: unknown): boolean =>
  process.platform === 'win32' && /^(?:EPERM|EACCES|EBUSY)$/.test(codeOf(error) ?? '')

/** On Windows a virus scanner or an indexer holds a new file for a moment. This waits up to 2.5 s. */
const rename = async (from: string, to: string, wait = 10): Promise<void> => {
  try {
    await fs().rename(from, to)
  } catch (error) {
    if (!isBriefLock(error) || wait > 2000) throw error
    await new Scope().sleep(wait)
    await rename(from, to, wait * 2)
  }
}

/** The system may take fewer bytes than it is given. Gives their number. */
const writeAt = async (
  handle: FileHandle,
  bytes: Uint8Array,
  position: number,
): Promise<number> => {
  for (let done = 0; done < bytes.length;)
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten
  return bytes.length
}

export const replaceFile: Files['replace'] = (path, mode, fill) =>
  onFile('write', path, async () => {
    const target = await destination(path)
    const old = await orMissing(fs().stat(target))
    if (old && !old.isFile()) throw new Error('it is not a regular file')
    const name = `.${paths.basename(target).slice(0, 40)}.${randomToken().slice(0, 12)}.tmp`
    const temporary = paths.join(paths.dirname(target), name)
    const permissions = mode ?? (old && old.mode & 0o777)
    const handle = await freeingDescriptors(() => fs().open(temporary, 'wx', permissions))
    try {
      // This only gives back what the umask took. FAT and CIFS have no modes, and refuse it.
      if (permissions !== undefined) await handle.chmod(permissions).catch(constVoid)
      let size = 0
      await fill(
        (bytes) =>
          onFile('write', path, async () => void (size += await writeAt(handle, bytes, size))),
        () => onFile('write', path, () => handle.truncate((size = 0))),
      )
      await handle.sync()
      await handle.close()
      await rename(temporary, target)
    } catch (error) {
      await Promise.allSettled([handle.close()])
      await Promise.allSettled([fs().unlink(temporary)])
      throw error
    }
  })
