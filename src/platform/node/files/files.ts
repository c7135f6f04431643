import type { Files } from '../../../core/platform'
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

/** A named pipe that nobody reads is an error. Waiting for a reader could not be cancelled. */
const append = (path: string, text: string): Promise<void> => {
  const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK } = fs().constants
  return fs().appendFile(path, text, {
    mode: 0o600,
    flag: O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK,
  })
}

export const files: Files = {
  measure: measureFile,
  readPieces,
  read: (path, verb) => onFile(verb, path, () => fs().readFile(path)),
  append: (path, text) => onFile('write', path, () => append(path, text)),
  replace: replaceFile,
  print: (data) => onFile('write to', 'stdout', () => print(data)),
}
