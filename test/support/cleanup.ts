import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const pending: Array<() => unknown> = []

/** Runs when the present test has ended. */
export const afterTest = (close: () => unknown) => void pending.push(close)

export const closeAll = async () => {
  for (const close of pending.splice(0).reverse()) await close()
}

export const tempDir = () => {
  const dir = mkdtempSync(join(tmpdir(), 'fp-useragent-'))
  afterTest(() => rmSync(dir, { recursive: true, force: true }))
  return dir
}
