import type { Files } from '../../../interpreter/platform'
import { fs, onFile } from './fs'
import { measureFile, readPieces } from './read'
import { replaceFile } from './replace'

const print = (data: string | Uint8Array): Promise<void> =>
  new Promise((resolve, reject) => {
    const { stdout } = process
    // Without a listener, a closed pipe would end the process.
    stdout.once('error', reject)
    stdout.write(data, (error) => {
      if (error) return reject(error)
      stdout.off('error', reject)
      resolve()
    })
  })

export const files: Files = {
  measure: measureFile,
  readPieces,
  read: (path, verb) => onFile(verb, path, () => fs().readFile(path)),
  append: (path, text) => onFile('write', path, () => fs().appendFile(path, text, { mode: 0o600 })),
  replace: replaceFile,
  print: (data) => onFile('write to', 'stdout', () => print(data)),
}
