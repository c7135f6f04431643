// Follows the steps of "Add a feature" in docs/architecture.md, on a copy of the source.

import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { tempDir } from '../support/cleanup'
import { root, run, runTool } from '../support/command'

const page = readFileSync(join(root, 'docs/architecture.md'), 'utf8')
const blocks = [...page.matchAll(/^ *```(typescript|diff)\n *\/\/ (\S+)\n(.*?)^ *```$/gms)]

/** Each line with a plus goes in after the line before it. */
const patched = (source: string, diff: string) => {
  const lines = source.split('\n')
  let at = -1
  for (const line of diff.trimEnd().split('\n')) {
    if (line === ' ⋮') continue
    if (line[0] === '+') lines.splice(++at, 0, line.slice(1))
    else at = lines.indexOf(line.slice(1), at + 1)
    if (at < 0) throw new Error(`the source has no line ${line}`)
  }
  return lines.join('\n')
}

const program = `const { GET, Headers, Response, Stub } = require('./dist')
  const answer = ({ url }) => url.endsWith('/a') ? Response.make(302, { Location: '/b' }) : Response.make(204)
  const [stub, bad] = ['X-Id', 'X Id'].map((requestId) => Stub.client(answer, { requestId }))
  ;(async () => {
    for (const path of 'ab') await stub.send(GET('https://example.test/' + path))()
    const ids = stub.requests().map(({ headers }) => Headers.getAll('x-id')(headers).join())
    console.log(JSON.stringify([ids, (await bad.send(GET('https://example.test/'))()).left.message]))
  })()`

test('the steps give a feature that compiles and works', async () => {
  const dir = tempDir()
  for (const name of ['src', 'tsconfig.json', 'package.json'])
    cpSync(join(root, name), join(dir, name), { recursive: true })
  symlinkSync(join(root, 'node_modules'), join(dir, 'node_modules'))
  for (const [, kind, file, code] of blocks) {
    const path = join(dir, file)
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, kind === 'diff' ? patched(readFileSync(path, 'utf8'), code) : code)
  }
  await runTool(['tsc'], dir)

  const [[first, redirected, second], refusal] = JSON.parse(
    await run([process.execPath, '-e', program], dir),
  )
  expect(first).toMatch(/^[\da-f]{32}$/)
  expect(redirected).toBe(first)
  expect(second).not.toBe(first)
  expect(refusal).toMatch(/requestId must be the name of a header/)
}, 120_000)
