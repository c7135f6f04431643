import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import { createNodeResolver, importX } from 'eslint-plugin-import-x'
import globals from 'globals'
import ts from 'typescript-eslint'
import { noTypeCycle } from './test/support/no-type-cycle.mjs'

const pure = ['shared', 'uri', 'cookie', 'message', 'http1', 'policy', 'har']

/** What each folder may import. `api` and the entry points may import them all. */
const layers = {
  shared: [],
  uri: ['shared'],
  cookie: ['shared', 'uri'],
  message: ['shared', 'uri', 'cookie'],
  http1: ['shared', 'uri', 'cookie', 'message'],
  policy: ['shared', 'uri', 'cookie', 'message'],
  har: ['shared', 'uri', 'cookie', 'message', 'http1'],
  interpreter: pure,
  client: [...pure, 'interpreter'],
  'platform/web': [...pure, 'interpreter', 'client'],
  'platform/node': [...pure, 'interpreter', 'client', 'platform/web'],
}

const zones = Object.entries(layers).map(([name, below]) => ({
  target: `src/${name}`,
  from: 'src',
  except: [name, ...below],
}))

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
  'Only src/platform/node may use Node.',
  ...['Buffer', 'process', 'require', 'global', 'setImmediate'],
)
const webGlobals = forbidden(
  'Take it from the Platform, or from shared/native.ts.',
  ...['globalThis', 'performance', 'crypto', 'fetch', 'console', 'TextDecoder', 'TextEncoder'],
)
const message = 'A pure folder may not use clocks, timers or randomness.'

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
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: filesIn('platform/node'),
    rules: {
      'import-x/no-nodejs-modules': 'error',
      'no-restricted-globals': ['error', ...nodeGlobals, ...webGlobals],
    },
  },
  {
    files: filesIn(...pure),
    rules: {
      'no-restricted-globals': [
        'error',
        ...nodeGlobals,
        ...webGlobals,
        ...forbidden(message, 'setTimeout', 'setInterval'),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message },
        { object: 'Math', property: 'random', message },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message },
      ],
    },
  },
  {
    files: [...filesIn('platform/web'), 'src/**/*.web.ts'],
    rules: { 'no-restricted-globals': ['error', ...nodeGlobals] },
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
