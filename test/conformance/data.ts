import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** A file of the public test suites, which are kept outside the project. */
export const readData = (path: string): Buffer => {
  const folder = process.env.CONFORMANCE_DIR
  if (!folder) {
    throw new Error(
      'Set CONFORMANCE_DIR to the folder of test suites that docs/development.md describes.',
    )
  }
  return readFileSync(join(folder, path))
}

/** The cases in a JSON file, without its comments: `//` lines and bare strings. */
export const readCases = <A>(path: string): A[] => {
  const json = readData(path)
    .toString('utf8')
    .replace(/^\/\/.*$/gm, '')
  return (JSON.parse(json) as Array<A | string>).filter((one): one is A => typeof one !== 'string')
}
