// The package as users get it, outside the checkout. It needs the npm registry.

import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import * as source from '../../src'
import { tempDir } from '../support/cleanup'
import { root, run, runTool } from '../support/command'
import { echo, serve } from '../support/servers'

jest.setTimeout(600_000)

const scratch = mkdtempSync(join(tmpdir(), 'fp-useragent-'))
let tarball: string

beforeAll(async () => {
  const output = await run(['npm', 'pack', '--pack-destination', scratch])
  tarball = join(scratch, output.trim().split('\n').at(-1)!)
})

afterAll(() => rmSync(scratch, { recursive: true }))

/** A repository of the working tree, so that changes are tried before they are committed. */
const gitUrl = async () => {
  const dir = tempDir()
  const listed = await run(['git', 'ls-files', '--cached', '--others', '--exclude-standard'])
  const files = listed.split('\n').filter((file) => file && existsSync(join(root, file)))
  for (const file of files) cpSync(join(root, file), join(dir, file))
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.test']
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'test']]) {
    await run([...git, ...args], dir)
  }
  return `git+file://${dir}`
}

const names = '{ decodeJson, ensureSuccess, GET, send, withBaseUrl, withQuery }'

const pipeline = `
  pipe(
    GET('/find'),
    withQuery({ q: 'x' }),
    api,
    TE.flatMapEither(ensureSuccess),
    TE.flatMapEither(decodeJson(t.type({ url: t.string }))),
  )().then((result) => console.log(JSON.stringify(result)))`

const api = `const api = flow(withBaseUrl(String(process.argv[2])), send);`

const importing = (fp: (module: string) => string) => `
  import { flow, pipe } from '${fp('function')}'
  import * as TE from '${fp('TaskEither')}'
  import * as t from 'io-ts'
  import ${names} from 'fp-useragent'
  export ${api} ${pipeline}`

const asModule = importing((module) => `fp-ts/lib/${module}.js`)

const programs = {
  'required.cjs': `
    const { flow, pipe } = require('fp-ts/function')
    const TE = require('fp-ts/TaskEither')
    const t = require('io-ts')
    const ${names} = require('fp-useragent')
    ${api} ${pipeline}`,
  'imported.mjs': asModule,
  'typed.cts': importing((module) => `fp-ts/${module}`),
  'typed-module.mts': asModule,
  // With `declaration`, this compiles only if a user's code can name each type that it infers.
  'named.cts': `
    import * as U from 'fp-useragent'
    export const all = { ${Object.entries(source)
      .flatMap(([name, value]) =>
        typeof value === 'function' ? [name] : Object.keys(value).map((key) => `${name}.${key}`),
      )
      .map((path) => `'${path}': U.${path}`)} }`,
}

const strictly = ['--strict', '--declaration', '--module', 'node16', '--types', 'node']

test.each([
  ['the packed file', async () => tarball],
  ['a git URL', gitUrl],
])('installs from %s, and works by require, by import and from TypeScript', async (_, spec) => {
  const dir = tempDir()
  for (const [name, text] of Object.entries({ ...programs, 'package.json': '{}' })) {
    writeFileSync(join(dir, name), text)
  }
  await run(['npm', 'install', '--no-audit', await spec(), '@types/node@20', 'htmlparser2@10'], dir)
  cpSync(join(root, 'docs/examples'), join(dir, 'examples'), { recursive: true })
  const examples = ['tour', 'books.test', 'login', 'download', 'crawl']
  const typed = Object.keys(programs).filter((name) => name.endsWith('ts'))
  await runTool(['tsc', ...strictly, ...typed, ...examples.map((one) => `examples/${one}.ts`)], dir)

  const { url } = await serve(echo)
  for (const program of ['required.cjs', 'imported.mjs', 'typed.cjs', 'typed-module.mjs']) {
    const printed = JSON.parse(await run([process.execPath, program, url], dir))
    expect(printed).toMatchObject({ _tag: 'Right', right: { url: '/find?q=x' } })
  }
  expect(await run([process.execPath, 'examples/crawl.js'], dir)).toContain('Привет')

  const evaluate = (code: string) => run([process.execPath, '-e', code], dir)
  const imported = await evaluate(`import('fp-useragent').then((all) =>
    console.log(Object.keys(all).filter((key) => all[key] === require('fp-useragent')[key]).join()))`)
  expect(imported.trim().split(',')).toEqual(expect.arrayContaining(Object.keys(source)))
  // @opentelemetry/api is an optional peer, which only its own entry point needs.
  await expect(evaluate(`require('fp-useragent/opentelemetry')`)).rejects.toThrow(
    '@opentelemetry/api',
  )
  const mocked = `require('fp-useragent/via-fetch'); const { GET, send } = require('fp-useragent')
    globalThis.fetch = async () => new Response(null, { status: 418 })
    send(GET('${url}'))().then(({ right }) => console.log(right.status))`
  expect(await evaluate(mocked)).toContain('418')
  await expect(evaluate(`require('fp-useragent/dist/interpreter.js')`)).rejects.toThrow(
    'ERR_PACKAGE_PATH_NOT_EXPORTED',
  )
})

test.each(['5.0.4', '7.1.2'])(
  'TypeScript %s infers the types of everyday calls',
  async (version) => {
    const dir = tempDir()
    const read = (file: string) => readFileSync(join(root, 'test', file), 'utf8')
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: 'node16',
      lib: ['es2022', 'dom'],
      types: [],
    }
    const files = {
      'package.json': '{}',
      'tsconfig.json': JSON.stringify({ compilerOptions, files: ['everyday.ts'] }),
      'types.ts': read('support/types.ts'),
      'everyday.ts': read('types/everyday.ts')
        .replace('../../src', 'fp-useragent')
        .replace('../support/', './'),
    }
    for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text)
    await run(['npm', 'install', '--no-audit', tarball, `typescript@${version}`], dir)
    expect(await run([join(dir, 'node_modules/.bin/tsc')], dir)).toBe('')
  },
)

test('publint finds nothing', async () => {
  expect(await runTool(['publint', '--strict', tarball])).toContain('All good')
})

test('attw finds nothing', async () => {
  expect(await runTool(['attw', tarball])).toContain('No problems found')
})
