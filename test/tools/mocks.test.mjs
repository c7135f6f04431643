import * as ua from 'fp-useragent'
import 'fp-useragent/via-fetch'
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { serve } from './serve.cjs'

// From Node 24.9, jest can require an ES module.
const modern = process.versions.node.localeCompare('24.9', 'en', { numeric: true }) >= 0

const jestConfig = {
  rootDir: '.',
  transform: modern ? {} : { 'node_modules/.*\\.m?js$': './to-commonjs.cjs' },
  transformIgnorePatterns: ['/fp-useragent/', '/fp-ts/'],
  testMatch: ['**/mocked.spec.cjs'],
  setupFiles: ['fp-useragent/via-fetch'],
}

const runners = {
  jest: [
    ...(modern ? ['--experimental-vm-modules'] : []),
    '../../node_modules/jest/bin/jest.js',
    '--json',
    '--config',
    JSON.stringify(jestConfig),
  ],
  vitest: [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--reporter=json',
    '--config',
    'vitest.config.mjs',
  ],
}

for (const [runner, command] of Object.entries(runners)) {
  for (const MOCK of ['msw', 'nock14', 'nock15']) {
    const skip = MOCK === 'nock15' && !modern && 'nock 15 is tried from Node 24.9'
    test(`${MOCK} sees every client under ${runner}`, { skip }, async () => {
      const options = { cwd: import.meta.dirname, env: { ...process.env, MOCK } }
      const { stdout } = await promisify(execFile)(process.execPath, command, options).catch(
        (error) => assert.fail(error.stdout + error.stderr),
      )
      const { numPassedTests, numTotalTests } = JSON.parse(stdout.slice(stdout.indexOf('{"num')))
      assert.deepEqual([numPassedTests, numTotalTests], [6, 6])
    })
  }
}

const textAt = async (url, client = ua) =>
  ua.Response.text((await client.send(ua.GET(url))()).right)

const wrappers = {
  itself: (ours) => ours,
  'a wrapper that waits': (ours) => (url, init) =>
    new Promise(setImmediate).then(() => ours(new Request(url, init))),
  'a wrapper that changes the path each time': (ours) => (url, init) => ours(`${url}x`, init),
}

for (const [name, wrap] of Object.entries(wrappers)) {
  test(`a global fetch that leads back to us through ${name} does not loop`, async (t) => {
    const { url, seen } = await serve(t, (_, response) => response.end('real'))
    t.mock.method(globalThis, 'fetch', wrap(ua.Client.toFetch(ua.Client.make()())))
    assert.deepEqual(await Promise.all([textAt(url), textAt(url)]), ['real', 'real'])
    assert.equal(seen.length, 2)
  })
}

test("a request that a mock's handler makes is mocked too", async (t) => {
  const { url, seen } = await serve(t, (_, response) => response.end('real'))
  t.mock.method(
    globalThis,
    'fetch',
    async (href) => new Response(href.endsWith('inner') ? 'mocked' : await textAt(`${url}/?inner`)),
  )
  assert.deepEqual([await textAt(url), seen], ['mocked', []])
})

test('a stub, and a client with a fetch of its own, keep what they were given', async (t) => {
  t.mock.method(globalThis, 'fetch', async () => new Response('global'))
  assert.equal(
    await textAt(
      'a.test',
      ua.Stub.client(() => ua.Response.make(200, {}, 'stub')),
    ),
    'stub',
  )
  assert.equal(
    await textAt('a.test', ua.Client.make({ fetch: async () => new Response('own') })()),
    'own',
  )
})
