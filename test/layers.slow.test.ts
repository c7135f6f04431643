import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { root } from './support/command'

/** The rules that ESLint would find broken if the file held this code. */
const brokenRules = (file: string, input: string) => {
  const eslint = join(root, 'node_modules/.bin/eslint')
  const args = ['--stdin', '--stdin-filename', file, '--format', 'json']
  const { stdout } = spawnSync(eslint, args, { cwd: root, input, encoding: 'utf8' })
  return JSON.parse(stdout)[0].messages.map(({ ruleId }) => ruleId)
}

test('ESLint keeps a pure folder from the layers above it, from cycles and from I/O', () => {
  const code = `
    export { send } from '../api/default-client'
    export { readFile } from 'node:fs'
    export { pipe } from 'fp-ts'
    export const impure = [Date.now(), process.env]`
  expect(brokenRules('src/uri/host.ts', code)).toEqual(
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

test('ESLint keeps the interpreter from Node, and from a cycle of types alone', () => {
  const code = `
    export type { Run } from '../run'
    export type { Wire } from '../feature'
    export const bytes = Buffer.alloc(1)`
  expect(brokenRules('src/core/body/payload.ts', code)).toEqual([
    'local/no-type-cycle',
    'no-restricted-globals',
  ])
}, 120_000)

test.each([
  ['one feature from another', 'features/robots/options.ts', "'../cache/store'"],
  ['the layers from a feature', 'client/options.ts', "'../features/cache/store'"],
  ['a client from the toolkit', 'client/options.ts', "'../toolkit/pages/link'"],
  ["a feature's rules from its step", 'features/cache/rules/vary.ts', "'../store-timeout'"],
  ["a feature's rules from the core", 'features/digest/rules.ts', "'../../core/clock'"],
  ["a feature's step from Node", 'features/digest/digest.ts', "'../../platform/node/clock'"],
  ['the core from the registry', 'core/attempt.ts', "'./registry'"],
])(
  'ESLint keeps %s',
  (_, file, path) => {
    expect(brokenRules(`src/${file}`, `export * from ${path}`)).toContain(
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
  (file, call, rule) => {
    expect(brokenRules(`src/${file}`, `export const value = ${call}`)).toEqual([rule])
  },
  120_000,
)
