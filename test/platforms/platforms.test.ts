// The packed package on each platform. It needs Linux on x64, Chromium, Firefox and the npm registry.

import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createSecureServer } from 'node:http2'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import * as source from '../../src'
import { ca, loopback } from '../support/certificates'
import { run, runTool } from '../support/command'
import { closedPort, listen, serve } from '../support/servers'
import { broken } from './broken'
import {
  browsers,
  bundle,
  bundledInNode,
  inBrowser,
  inBun,
  inDeno,
  inJsdom,
  inNode,
  inWorkerd,
} from './runners'
import { site } from './server'

jest.setTimeout(300_000)

const dir = mkdtempSync(join(tmpdir(), 'fp-useragent-'))

beforeAll(async () => {
  const packed = await run(['npm', 'pack', '--pack-destination', dir])
  writeFileSync(join(dir, 'package.json'), '{}')
  await run(['npm', 'install', '--no-audit', `./${packed.trim().split('\n').at(-1)}`], dir)
  cpSync(join(__dirname, 'suite.mjs'), join(dir, 'suite.mjs'))
})

afterAll(() => rmSync(dir, { recursive: true }))

const exported = Object.entries(source)
  .flatMap(([name, value]) =>
    typeof value === 'function' ? [name] : Object.keys(value).map((key) => `${name}.${key}`),
  )
  .sort()

const forNode = (format: 'cjs' | 'esm', conditions?: string[]) =>
  bundledInNode({ platform: 'node', format, ...(conditions && { conditions }) })

test.each([
  ['Chromium', 'web', 'browser', inBrowser('Chromium')],
  ['Firefox', 'web', 'browser', inBrowser('Firefox')],
  ['workerd', 'web', 'fetch', inWorkerd],
  ['Node', 'node', 'sockets', inNode],
  ['Node', 'node', 'fetch', inNode],
  ['Deno', 'node', 'sockets', inDeno],
  ['Deno', 'node', 'fetch', inDeno],
  ['Bun', 'node', 'sockets', inBun],
  ['Bun', 'node', 'fetch', inBun],
  ["jest's jsdom", 'node', 'sockets', inJsdom],
  ['a CommonJS bundle', 'node', 'sockets', forNode('cjs')],
  ['an ES module bundle', 'node', 'sockets', forNode('esm')],
  ['an ES module bundle of the CommonJS files', 'node', 'sockets', forNode('esm', [])],
])(
  'the suite passes in %s, with the %s build on the %s wire',
  async (name, build, wire, runner) => {
    const handler = site(bundle(dir, `export * from './suite.mjs'`, {}))
    const secure = createSecureServer({ ...loopback, allowHTTP1: true }, handler as never)
    const report = await runner(dir, {
      url: (await serve(handler)).url,
      other: (await serve(handler)).url,
      secure: (await listen(secure, 'https')).url,
      closed: `http://127.0.0.1:${await closedPort()}`,
      ...{ ca, wire, build, exported, name, broken: Object.keys(broken) },
    })
    expect(report.failed).toEqual([])
    expect(report.passed.length).toBeGreaterThan(20)
  },
)

const core = 'GET, withQuery, send, ensureSuccess, decodeJson'
const minified = (names: string, options = {}) =>
  bundle(dir, `export { ${names} } from 'fp-useragent'`, { minify: true, ...options })

test('the core of the web build is at most 24 kB minified and gzipped', () => {
  const code = minified(core)
  process.stdout.write(`${core}: ${gzipSync(code).length} bytes\n`)
  expect(gzipSync(code).length).toBeLessThanOrEqual(24_000)
})

test.each(Object.entries(browsers))('that core runs in %s', async (_, evaluate) => {
  const { url } = await serve(site(minified(core)))
  const program = `import('${url}/suite.js').then(async ({ ${core} }) => {
    const answer = await send(withQuery({ q: 'x' })(GET('/echo')))()
    return decodeJson({ decode: (right) => ({ _tag: 'Right', right }) })(ensureSuccess(answer.right).right)
  })`
  expect(await evaluate(url, program)).toMatchObject({ right: { url: '/echo?q=x' } })
})

test.each([
  ['withForm', '{ a: 1 }'],
  ['withMultipart', '{ a: new Blob([1]) }'],
  ['withBytes', 'new Blob([1])'],
  ['withFormAs', '{})({ a: 1 }'],
  ['withParts', '[GET(url)]'],
  ['withStream', "() => ['a']"],
  ['withProgress', '() => 0'],
  ['withoutHeader', "'Content-Length'"],
  ['withDigestAuth', "'u', 'p'"],
  ['withAnyAuth', "'u', 'p'"],
  ['withRetry', '{ limit: 1 }'],
  ['withDebug', '() => 0'],
])('a web bundle with %s alone has all that it needs', async (name, given) => {
  const { url } = await serve(site())
  const program = `import { GET, POST, send, withText, ${name} } from 'fp-useragent'
    const url = '${url}/echo'
    const result = await send(${name}(${given})(withText('a')(POST(url))))()
    console.log(result.right?.status ?? result.left.message)`
  writeFileSync(join(dir, 'alone.mjs'), bundle(dir, program, { minify: true }))
  expect(await run([process.execPath, 'alone.mjs'], dir)).toBe('200\n')
})

test.each([
  'BaseUrl',
  'FetchOptions',
  'HttpVersion',
  'Limits',
  'MaxRedirects',
  'Retry',
  'Signal',
  'Timeout',
  'Timeouts',
])('a web bundle with with%s alone checks its value', async (name) => {
  const given = /[sy]$/.test(name) && name !== 'MaxRedirects' ? '{ odd: 1 }' : '-1'
  const program = `import { GET, send, with${name} } from 'fp-useragent'
      console.log((await send(with${name}(${given})(GET('127.0.0.1:${await closedPort()}')))()).left.message)`
  writeFileSync(join(dir, 'checked.mjs'), bundle(dir, program, { minify: true }))
  expect(await run([process.execPath, 'checked.mjs'], dir)).toMatch(/must be|has no "odd"/)
})

test('a web bundle checks integrity with withFetchOptions alone, and refuses it without', async () => {
  const { url } = await serve(site())
  const tags: string[] = []
  for (const [name, change] of [
    ['withFetchOptions', 'withFetchOptions(fetchOptions)'],
    ['', '((request) => ({ ...request, settings: { ...request.settings, fetchOptions } }))'],
  ]) {
    const program = `import { GET, send, ${name} } from 'fp-useragent'
      const fetchOptions = { integrity: 'sha256-AAAA' }
      console.log((await send(${change}(GET('${url}/echo')))()).left._tag)`
    writeFileSync(join(dir, 'hash.mjs'), bundle(dir, program, { minify: true }))
    tags.push(await run([process.execPath, 'hash.mjs'], dir))
  }
  expect(tags).toEqual(['DecodeError\n', 'InvalidRequest\n'])
})

test('the whole web build has no tables in it, and GET alone is small on either platform', () => {
  const whole = bundle(dir, `export * from 'fp-useragent'`, {})
  expect(whole.match(/node_modules\/(?:tldts|iconv-lite|mime-|socks)|node:|\bBuffer\b/g)).toBeNull()
  for (const platform of ['browser', 'node'])
    expect(minified('GET', { platform }).length).toBeLessThan(2000)
})

test('the types need no @types/node', async () => {
  const program = `import * as ua from 'fp-useragent'
    export const task = ua.Client.make({ fetch })().send(ua.GET(location.href))
    export const open = ua.Connection.open({ host: 'a' })`
  writeFileSync(join(dir, 'page.ts'), program)
  const compilerOptions = { strict: true, lib: ['es2022', 'dom'], types: [], module: 'preserve' }
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['page.ts'] }))
  expect(await runTool(['tsc', '--noEmit'], dir)).toBe('')
})
