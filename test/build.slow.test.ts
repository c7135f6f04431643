import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tempDir } from './support/cleanup'
import { root, run } from './support/command'

test.each([
  ["import './other'", ''],
  ["import('./other')", 'export const later = () => '],
  ["require('./other')", 'export const other = '],
  ["import other = require('./other')", ''],
])('the build fails on %s, and names the file', async (form, lead) => {
  const dir = tempDir()
  mkdirSync(join(dir, 'src'))
  cpSync(join(root, 'build.mjs'), join(dir, 'build.mjs'))
  symlinkSync(join(root, 'node_modules'), join(dir, 'node_modules'))
  writeFileSync(join(dir, 'src/index.ts'), "export * from './inner'")
  writeFileSync(join(dir, 'src/opentelemetry.ts'), 'export {}')
  writeFileSync(join(dir, 'src/inner.ts'), lead + form)
  await expect(run([process.execPath, 'build.mjs'], dir)).rejects.toThrow(
    `src/inner.ts: cannot build ${form}`,
  )
})
