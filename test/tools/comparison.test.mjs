// Works out each cell of the README's comparison from the installed packages.

import { type } from 'arktype'
import { build } from 'esbuild'
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { page, tablesOf } from './pages.mjs'
import { serve } from './serve.cjs'

const skip = parseInt(process.versions.node) < 24 && 'the other clients are tried on Node 24'
const { declarationsOf, manifestOf, rivals } = skip ? {} : await import('./rivals.mjs')

const yesIf = (holds) => (holds ? 'yes' : 'no')

/** A client lacks a feature only if its types have no word for it. */
const lacking = (name, words) => declarationsOf(name).match(words)?.[0] ?? 'no'

const answering = (t, status, headers, body) =>
  serve(t, (_, response) => response.writeHead(status, headers).end(body))

const outcomeOf = (call) =>
  call.then(
    (result) => (result._tag === 'Left' ? 'a `Left`' : 'returns'),
    () => 'throws',
  )

const twice = async (call, url) => {
  await call(url)
  // A cache may store an answer after it has handed it on.
  await new Promise((resolve) => setTimeout(resolve, 100))
  await call(url)
}

const rows = {
  'A lost connection': async (t, { get }) =>
    outcomeOf(get((await serve(t, ({ socket }) => socket.destroy())).url)),

  'A 404': async (t, { get }) => outcomeOf(get((await answering(t, 404)).url)),

  Retries: async (t, { get, retrying }, name) => {
    const { url, seen } = await answering(t, 503)
    await outcomeOf(get(url))
    if (seen.length > 1) return 'by default'
    if (!retrying) return lacking(name, /retr(?:y|ies)\w*\??:/i)
    await outcomeOf(retrying(url))
    return yesIf(seen.length > 2)
  },

  'JSON checked by a schema': async (t, { validating }, name) => {
    if (!validating) return lacking(name, /schema/i)
    const { url } = await answering(t, 200, {}, '"7"')
    return yesIf((await validating(url, type('string.integer.parse'))) === 7)
  },

  'Text read by its charset': async (t, { get }) => {
    const headers = { 'Content-Type': 'text/html; charset=shift_jis' }
    const { url } = await answering(t, 200, headers, Buffer.from('82a0', 'hex'))
    return yesIf((await get(url)) === 'あ')
  },

  'Cookie jar': async (t, { withJar, jarFrom = 'yes' }, name) => {
    if (!withJar) return lacking(name, /jar/i)
    const { url, seen } = await answering(t, 200, { 'Set-Cookie': 'a=1' })
    await twice(await withJar(), url)
    return seen[1].headers.cookie === 'a=1' ? jarFrom : 'no'
  },

  'HTTP cache': async (t, { withCache, get }) => {
    const { url, seen } = await answering(t, 200, { 'Cache-Control': 'max-age=60' }, 'x')
    await twice(withCache?.() ?? get, url)
    return yesIf(seen.length === 1)
  },

  'Server-sent events': async (t, { firstEvent }, name) => {
    if (!firstEvent) return lacking(name, /EventSource|ServerSent/i)
    const { url } = await answering(t, 200, { 'Content-Type': 'text/event-stream' }, 'data: a\n\n')
    return yesIf((await firstEvent(url)) === 'a')
  },

  WebSocket: async (t, { WebSocket }, name) => {
    if (!WebSocket) return lacking(name, /WebSocket/)
    const server = createServer().listen(0, '127.0.0.1')
    t.after(() => server.close())
    await once(server, 'listening')
    new WebSocket(`ws://127.0.0.1:${server.address().port}`)
    const [{ headers }, socket] = await once(server, 'upgrade')
    socket.destroy()
    return yesIf(headers.upgrade === 'websocket')
  },

  'Browser bundle, gzipped': (_, { core }) =>
    build({
      stdin: { contents: core, resolveDir: import.meta.dirname },
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
      logLevel: 'silent',
    }).then(
      ({ outputFiles }) => `${Math.round(gzipSync(outputFiles[0].text).length / 1000)} kB`,
      ({ errors }) => (errors.some(({ text }) => text.includes('"node:')) ? 'Node only' : errors),
    ),

  'Direct dependencies': (_, __, name) => {
    if (name === 'fetch') return '0'
    const { dependencies = {}, peerDependencies = {}, peerDependenciesMeta } = manifestOf(name)
    const peers = Object.keys(peerDependencies).filter((peer) => !peerDependenciesMeta?.[peer])
    return String(Object.keys(dependencies).length + peers.length)
  },

  // Last, because msw changes the globals that the others use.
  'Seen by msw without set-up': async (t, { get }) => {
    const { http, HttpResponse } = await import('msw')
    const { setupServer } = await import('msw/node')
    const { url } = await answering(t, 200, {}, 'real')
    const mock = setupServer(http.get(url, () => HttpResponse.text('mocked')))
    mock.listen()
    t.after(() => mock.close())
    return yesIf((await get(url)) === 'mocked')
  },
}

const section = page('README.md').split('## Compared')[1]
const [[[, ...names], ...table]] = tablesOf(section)

for (const [label, ...cells] of table) {
  test(`the row "${label}"`, { skip }, async (t) => {
    for (const [at, name] of names.entries()) {
      await t.test(name, async (t) =>
        assert.equal(await rows[label](t, rivals[name], name), cells[at]),
      )
    }
  })
}

test('the README has every row, and names the versions that were tried', { skip }, () => {
  assert.deepEqual(
    table.map(([label]) => label),
    Object.keys(rows),
  )
  for (const name of ['undici', 'got', 'axios', 'ky'])
    assert.match(section, new RegExp(`${name}\\s${manifestOf(name).version}`))
})
