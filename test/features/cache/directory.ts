import * as fs from 'node:fs'
import { join } from 'node:path'

export const filesIn = (dir: string) =>
  fs.readdirSync(join(dir, 'v1')).map((name) => join(dir, 'v1', name))

export const bytesIn = (dir: string) =>
  filesIn(dir).reduce((sum, file) => sum + fs.statSync(file).size, 0)
