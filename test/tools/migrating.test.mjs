// Checks what docs/migrating.md says of the other clients.

import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { page, tablesOf } from './pages.mjs'
import { serve } from './serve.cjs'

const skip = parseInt(process.versions.node) < 24 && 'the other clients are tried on Node 24'
const { declarationsOf, rivals } = skip ? {} : await import('./rivals.mjs')

test('each name in the tables is one that the client declares, or a global', { skip }, () => {
  const cells = tablesOf(page('docs/migrating.md')).flatMap(([[, ...names], ...rows]) =>
    rows.flatMap(([, ...row]) => row.map((cell, at) => [names[at], cell])),
  )
  const unknown = cells.flatMap(([name, cell]) => {
    const known = new Set([...declarationsOf(name).match(/\w+/g), name, 'url', 'name', 'POST'])
    const words = cell.match(/(?<=`).*(?=`)/)?.[0].match(/[a-z]\w+/gi) ?? []
    return words[0] in globalThis && name === 'fetch'
      ? []
      : words.filter((word) => !known.has(word)).map((word) => `${name}: ${word}`)
  })
  assert.ok(cells.length > 60)
  assert.deepEqual(unknown, [])
})

test('got retries twice', { skip }, async (t) => {
  const { url, seen } = await serve(t, (_, response) => response.writeHead(503).end())
  await assert.rejects(rivals.got.get(url))
  assert.equal(seen.length, 3)
})

test('fetch follows 20 redirects', { skip }, async (t) => {
  const { url, seen } = await serve(t, (_, response) =>
    response.writeHead(302, { Location: '/' }).end(),
  )
  await assert.rejects(fetch(url))
  assert.equal(seen.length, 21)
})

test(
  'axios writes a list with brackets, and takes a timeout of 0 for none',
  { skip },
  async (t) => {
    const { default: axios } = await import('axios')
    const { url, seen } = await serve(t, (_, response) => setTimeout(() => response.end(), 50))
    await axios.get(url, { params: { id: [1], all: true }, timeout: 0 })
    assert.equal(decodeURI(seen[0].url), '/?id[]=1&all=true')
  },
)

test('only axios obeys http_proxy as we do', { skip }, async (t) => {
  const server = await serve(t, (_, response) => response.end('direct'))
  const proxy = await serve(t, (_, response) => response.end('proxied'))
  const program = `import { rivals } from './rivals.mjs'
    for (const name of ['fp-useragent', 'axios', 'got', 'fetch'])
      console.log(await rivals[name].get('${server.url}'))`
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', program],
    { cwd: import.meta.dirname, env: { http_proxy: proxy.url } },
  )
  assert.equal(stdout, 'proxied\nproxied\ndirect\ndirect\n')
})
