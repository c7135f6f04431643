import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { root } from './support/command'

// ESLint takes seconds to load the project, so one process serves all the cases.
const linter = fork(join(__dirname, 'support/linter.cjs'), { cwd: root })
afterAll(() => linter.kill())

/** The rules that ESLint would find broken if the file held this code. */
const brokenRules = async (filePath: string, code: string) => {
  linter.send({ filePath, code })
  return (await once(linter, 'message'))[0]
}

test('ESLint keeps a pure folder from the layers above it, from cycles and from I/O', async () => {
  const code = `
    export { send } from '../api/default-client'
    export { readFile } from 'node:fs'
    export { pipe } from 'fp-ts'
    export const impure = [Date.now(), process.env]`
  expect(await brokenRules('src/uri/host.ts', code)).toEqual(
    expect.arrayContaining([
      'import-x/no-restricted-paths',
      'import-x/no-cycle',
      'import-x/no-nodejs-modules',
      '@typescript-eslint/no-restricted-imports',
      'no-restricted-properties',
      'no-restricted-globals',
    ]),
  )
}, 120_000)

test('ESLint keeps the interpreter from Node, and from a cycle of types alone', async () => {
  const code = `
    export type { Run } from '../run'
    export const bytes = Buffer.alloc(1)`
  expect(await brokenRules('src/core/body/payload.ts', code)).toEqual([
    'local/no-type-cycle',
    'no-restricted-globals',
  ])
}, 120_000)

test.each([
  ['one feature from another', 'features/robots/options.ts', "'../cache/store'"],
  ['the layers from a feature', 'client/options.ts', "'../features/cache/store'"],
  ['a client from the toolkit', 'client/options.ts', "'../toolkit/pages/link'"],
  ["a feature's rules from its step", 'features/cache/rules/vary.ts', "'../in-flight'"],
  ["a feature's rules from the core", 'features/rate-limit/rules.ts', "'../../core/clock'"],
  ["a feature's step from Node", 'features/digest/digest.ts', "'../../platform/node/clock'"],
  ['the core from the registry', 'core/attempt.ts', "'./registry'"],
])(
  'ESLint keeps %s',
  async (_, file, path) => {
    expect(await brokenRules(`src/${file}`, `export * from ${path}`)).toContain(
      'import-x/no-restricted-paths',
    )
  },
  120_000,
)

test.each([
  ['features/retry/retry.ts', 'Date.now()', 'no-restricted-properties'],
  ['platform/node/network.ts', 'setTimeout(() => 0)', 'no-restricted-globals'],
  ['features/retry/rules/delay.ts', 'Math.random()', 'no-restricted-properties'],
])(
  'ESLint keeps %s from %s',
  async (file, call, rule) => {
    expect(await brokenRules(`src/${file}`, `export const value = ${call}`)).toEqual([rule])
  },
  120_000,
)
