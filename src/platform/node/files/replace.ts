// Writes a file so that a reader, or a crash, finds the old one or the new one and nothing between.

import type { Files } from '../../../core/platform'
import { randomToken } from '../crypto'
import { Draft } from './draft'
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

export const replaceFile: Files['replace'] = (path, mode, fill) =>
  onFile('write', path, async () => {
    const target = await destination(path)
    const old = await orMissing(fs().stat(target))
    if (old && !old.isFile()) throw new Error('it is not a regular file')
    const name = `.${paths.basename(target).slice(0, 40)}.${randomToken().slice(0, 12)}.tmp`
    const temporary = paths.join(paths.dirname(target), name)
    const permissions = mode ?? (old && old.mode & 0o777)
    const draft = await Draft.create(temporary, permissions)
    try {
      // This only gives back what the umask took.
      if (permissions !== undefined) await draft.setMode(permissions)
      await fill(
        (bytes) => onFile('write', path, () => draft.write(bytes)),
        () => onFile('write', path, () => draft.clear()),
      )
      await draft.sync()
      await draft.replace(target)
    } catch (error) {
      await draft.discard()
      throw error
    }
  })
