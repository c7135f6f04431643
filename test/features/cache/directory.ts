import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'

export const filesIn = (dir: string) =>
  fs.readdirSync(join(dir, 'v1')).map((name) => join(dir, 'v1', name))

export const bytesIn = (dir: string) =>
  filesIn(dir).reduce(
    (sum, file) => sum + (fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0),
    0,
  )

/** Adds files as a release that keeps no tally would. */
export const addFiles = (dir: string, count: number, size: number) => {
  fs.mkdirSync(join(dir, 'v1'), { recursive: true })
  for (let made = 0; made < count; made++)
    fs.writeFileSync(join(dir, 'v1', randomBytes(16).toString('hex')), Buffer.alloc(size))
}
