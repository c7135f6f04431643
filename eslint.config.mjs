import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import { createNodeResolver, importX } from 'eslint-plugin-import-x'
import globals from 'globals'
import ts from 'typescript-eslint'

/** What each pure folder may import. `runtime` may import them all. */
const layers = {
  shared: [],
  uri: ['shared'],
  cookie: ['shared', 'uri'],
  message: ['shared', 'uri', 'cookie'],
  http1: ['shared', 'uri', 'cookie', 'message'],
  policy: ['shared', 'uri', 'cookie', 'message'],
}

const zones = [
  ...Object.entries(layers).map(([name, below]) => ({
    target: `src/${name}`,
    from: 'src',
    except: [name, ...below],
  })),
  { target: 'src/runtime', from: ['src/api', 'src/index.ts'] },
]

const slowToLoad = [
  { name: 'fp-ts', message: 'Import fp-ts by module.' },
  ...[
    'io-ts',
    'tldts',
    'iconv-lite',
    'mime-types',
    'socks',
    'node:tls',
    'node:http2',
    'node:zlib',
    'node:crypto',
  ].map((name) => ({
    name,
    allowTypeImports: true,
    message: 'Load it on first use, with `lazy`.',
  })),
  ...['node:http', 'node:https'].map((name) => ({ name, message: 'HTTP/1 is our own.' })),
]

const message =
  'Only src/runtime may touch the network, files, clocks, randomness or the environment.'

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
      'import-x/extensions': ['.ts'],
    },
    rules: {
      'import-x/no-cycle': 'error',
      'import-x/no-restricted-paths': ['error', { zones }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-restricted-imports': ['error', { paths: slowToLoad }],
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
    files: Object.keys(layers).map((name) => `src/${name}/**/*.ts`),
    rules: {
      'import-x/no-nodejs-modules': ['error', { allow: ['node:buffer', 'node:path', 'node:util'] }],
      'no-restricted-globals': [
        'error',
        ...[
          'process',
          'performance',
          'crypto',
          'fetch',
          'console',
          'globalThis',
          'global',
          'setTimeout',
          'setInterval',
          'setImmediate',
        ].map((name) => ({ name, message })),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message },
        { object: 'Math', property: 'random', message },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message },
        { selector: 'CallExpression[callee.name="require"] > Literal[value=/^node:/]', message },
      ],
    },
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
