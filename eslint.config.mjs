import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import { createNodeResolver, importX } from 'eslint-plugin-import-x'
import globals from 'globals'
import { readdirSync } from 'node:fs'
import ts from 'typescript-eslint'
import { noTypeCycle } from './test/support/no-type-cycle.mjs'

const pure = ['shared', 'uri', 'cookie', 'message', 'http1', 'rules']

/** Each may import those before it. `api` and the entry points may import them all. */
const layers = [...pure, 'core', 'client', 'toolkit', 'platform/web', 'platform/node']

const features = readdirSync(new URL('src/features', import.meta.url)).map(
  (name) => `features/${name}`,
)

/** The pure part of a feature is one file or one folder. */
const rulesOf = (feature) => [`${feature}/rules.ts`, `${feature}/rules`]

const mayImport = (targets, allowed) =>
  targets.map((target) => ({ target: `src/${target}`, from: 'src', except: allowed }))

const zones = [
  ...layers.flatMap((name, at) => mayImport([name], layers.slice(0, at + 1))),
  ...features.flatMap((name) => [
    ...mayImport([name], [...layers, name]),
    ...mayImport(rulesOf(name), [...pure, ...rulesOf(name)]),
  ]),
  {
    target: [...layers, 'features'].map((name) => `src/${name}`),
    from: 'src/core/registry.ts',
    message: 'Only api/ knows the registry.',
  },
  {
    target: 'src/features/*/{*.ts,!(node)/**}',
    from: 'src/platform',
    message: "Take it from the Platform, or move this to the feature's node/.",
  },
]

const onlyTypes = (names, message) =>
  names.map((name) => ({ name, allowTypeImports: true, message }))

const restrictedImports = {
  paths: [
    { name: 'fp-ts', message: 'Import fp-ts by module.' },
    ...onlyTypes(
      ['io-ts', 'tldts', 'iconv-lite', 'ipaddr.js', 'mime-types', 'socks'],
      'Load it on first use, in shared/packages.ts.',
    ),
  ],
  patterns: [
    { group: ['node:*'], allowTypeImports: true, message: 'Use process.getBuiltinModule.' },
  ],
}

const forbidden = (message, ...names) => names.map((name) => ({ name, message }))

const nodeGlobals = forbidden(
  'Only platform/node/ and the node/ of a feature may use Node.',
  ...['Buffer', 'process', 'require', 'global', 'setImmediate'],
)
const webGlobals = forbidden(
  'Take it from the Platform, or from shared/native.ts.',
  ...['globalThis', 'performance', 'crypto', 'fetch', 'console', 'TextDecoder', 'TextEncoder'],
)
const timers = forbidden('Use after or Deadline, from core/clock.ts.', 'setTimeout', 'setInterval')

const clockMessage =
  "Take the time from the platform's Clock. A pure function takes it as an argument."
const clocks = [
  { object: 'Date', property: 'now', message: clockMessage },
  { object: 'performance', property: 'now', message: clockMessage },
]

const filesIn = (...folders) => folders.map((name) => `src/${name}/**/*.ts`)

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: {
      parserOptions: {
        project: ['tsconfig.json', 'tsconfig.web.json'],
        // Otherwise, under CI, it reads the file on disk in place of standard input.
        disallowAutomaticSingleRunInference: true,
      },
    },
    plugins: { 'import-x': importX, local: { rules: { 'no-type-cycle': noTypeCycle } } },
    settings: {
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
      'import-x/extensions': ['.ts'],
    },
    rules: {
      'import-x/no-cycle': 'error',
      'local/no-type-cycle': 'error',
      'import-x/no-restricted-paths': ['error', { zones }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-restricted-imports': ['error', restrictedImports],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `require` is how heavy modules are loaded on first use.
      '@typescript-eslint/no-require-imports': 'off',
      // `return this.fail(error)` is how a method stops early.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/prefer-promise-reject-errors': ['error', { allowThrowingUnknown: true }],
      // HTTP is full of control characters.
      'no-control-regex': 'off',
      'no-restricted-globals': ['error', ...timers],
      'no-restricted-properties': ['error', ...clocks],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'NewExpression[callee.name="Date"][arguments.length=0]',
          message: clockMessage,
        },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: filesIn('platform/node', 'features/*/node'),
    rules: {
      'import-x/no-nodejs-modules': 'error',
      'no-restricted-globals': ['error', ...nodeGlobals, ...webGlobals, ...timers],
    },
  },
  {
    files: [...filesIn(...pure, 'features/*/rules'), 'src/features/*/rules.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...clocks,
        { object: 'Math', property: 'random', message: 'A pure function takes it as an argument.' },
      ],
    },
  },
  {
    files: [...filesIn('platform/web'), 'src/**/*.web.ts', 'src/features/tracing/tracing.ts'],
    rules: { 'no-restricted-globals': ['error', ...nodeGlobals, ...timers] },
  },
  {
    // The one source of time: timers, and the `Clock` of each platform.
    files: ['src/core/clock.ts', 'src/platform/web/platform.ts'],
    rules: { 'no-restricted-globals': ['error', ...nodeGlobals] },
  },
  {
    files: ['src/platform/node/clock.ts', 'src/platform/web/platform.ts'],
    rules: { 'no-restricted-properties': 'off' },
  },
  {
    // The web build has a variant of each.
    files: ['src/shared/native.ts', 'src/shared/packages.ts'],
    rules: { 'no-restricted-globals': 'off' },
  },
  {
    files: ['src/shared/packages.web.ts', 'src/shared/ipaddr.web.ts'],
    rules: { '@typescript-eslint/no-restricted-imports': 'off' },
  },
  {
    files: ['test/**/*.ts', 'docs/**/*.ts'],
    extends: [ts.configs.recommended],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_' },
      ],
      'no-control-regex': 'off',
    },
  },
)
