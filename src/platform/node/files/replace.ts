// Writes a file so that a reader, or a crash, finds the old one or the new one and nothing between.

import type { Files } from '../../../interpreter/platform'
import { codeOf } from '../../../shared/describe'
import { randomToken } from '../crypto'
import { fs, onFile } from './fs'

const paths = process.getBuiltinModule('node:path')

const orMissing = <A>(work: Promise<A>): Promise<A | undefined> =>
  work.catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  })

/** Where a symbolic link leads, even if nothing is there yet. Renaming would replace the link. */
const destination = async (path: string): Promise<string> => {
  const real = await orMissing(fs().realpath(path))
  const link = real === undefined ? await orMissing(fs().readlink(path)) : undefined
  return link === undefined ? (real ?? path) : destination(paths.resolve(paths.dirname(path), link))
}

export const replaceFile: Files['replace'] = (path, mode, fill) =>
  onFile('write', path, async () => {
    const target = await destination(path)
    const old = await orMissing(fs().stat(target))
    if (old && !old.isFile()) throw new Error('it is not a regular file')
    const name = `.${paths.basename(target).slice(0, 40)}.${randomToken().slice(0, 12)}.tmp`
    const temporary = paths.join(paths.dirname(target), name)
    const permissions = mode ?? (old && old.mode & 0o777)
    const handle = await fs().open(temporary, 'wx', permissions)
    try {
      if (permissions !== undefined) await handle.chmod(permissions)
      await fill((bytes) => handle.writeFile(bytes))
      await handle.sync()
      await handle.close()
      await fs().rename(temporary, target)
    } catch (error) {
      await Promise.allSettled([handle.close()])
      await Promise.allSettled([fs().unlink(temporary)])
      throw error
    }
  })
