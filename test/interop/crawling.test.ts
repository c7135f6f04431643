// The cache and resumed downloads against nginx, and a cache that two processes share through Redis.

import { randomBytes } from 'node:crypto'
import { readFileSync, utimesSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { Cache, GET, Response, withHeader, withRetry } from '../../src'
import { runScript } from '../support/child'
import { afterTest, tempDir } from '../support/cleanup'
import { freePorts, startDaemon, startNginx } from '../support/daemons'
import { newClient, succeeds } from '../support/outcomes'
import { listen, serve } from '../support/servers'

const large = randomBytes(3_000_000)
const page = '<p>Zoë'.repeat(1000)

const startSite = async () => {
  const nginx = await startNginx('gzip on; gzip_vary on; location = /page.html { expires -1; }', {
    large,
    'page.html': page,
  })
  afterTest(nginx.stop)
  return nginx
}

/** A relay to nginx that cuts its first connections after a million bytes. */
const cutting = async (to: string, cuts: number, onCut = () => {}) => {
  const heads: string[] = []
  const relay = createServer((client) => {
    const server = connect(Number(new URL(to).port), '127.0.0.1').on('error', () =>
      client.destroy(),
    )
    let left = cuts-- > 0 ? 1_000_000 : Infinity
    client
      .on('data', (head) => heads.push(String(head)))
      .on('close', () => server.destroy())
      .pipe(server)
    server.on('data', (bytes) => {
      client.write(bytes.subarray(0, left))
      if ((left -= bytes.length) > 0) return
      server.destroy()
      onCut()
      client.end()
    })
  })
  const { url } = await listen(relay)
  return {
    url,
    offsets: () => heads.map((head) => Number(/^Range: bytes=(\d+)-/m.exec(head)?.[1] ?? 0)),
  }
}

const retrying = withRetry({ limit: 2, baseDelay: 1 })

test('a download from nginx goes on twice', async () => {
  const { url, offsets } = await cutting((await startSite()).http, 2)
  const path = join(tempDir(), 'file')
  await succeeds(newClient().download(path)(retrying(GET(`${url}/large`))))
  expect(large.equals(readFileSync(path))).toBe(true)
  expect(offsets().map((offset) => Math.round(offset / 1e6))).toEqual([0, 1, 2])
})

test('a file that changes on nginx, but keeps its size, is not spliced', async () => {
  const { http, dir } = await startSite()
  const changed = randomBytes(large.length)
  const { url, offsets } = await cutting(http, 1, () => {
    writeFileSync(join(dir, 'large'), changed)
    utimesSync(join(dir, 'large'), 1e9, 1e9)
  })
  const path = join(tempDir(), 'file')
  await succeeds(newClient().download(path)(retrying(GET(`${url}/large`))))
  expect(changed.equals(readFileSync(path))).toBe(true)
  expect(offsets()[1]).toBeGreaterThan(0)
})

test.each([{}, { fetch }])(
  'nginx validates a page that it has compressed (%#)',
  async (options) => {
    const { http } = await startSite()
    const client = newClient({ ...options, cache: Cache.directory(tempDir()) })
    for (const status of ['miss', 'revalidated', 'revalidated']) {
      const response = await succeeds(client.send(GET(`${http}/page.html`)))
      expect([response.cache, Response.text(response)]).toEqual([status, page])
      expect(response.headers.map(([, value]) => value)).toContain('gzip')
    }
    const part = await succeeds(
      client.send(withHeader('Range', 'bytes=0-2')(GET(`${http}/page.html`))),
    )
    expect([part.status, Response.text(part)]).toEqual([206, '<p>'])
  },
)

test('two processes share a cache through Redis, and go on when it is down', async () => {
  const [port] = await freePorts(1)
  const stop = await startDaemon(port, [
    'redis-server',
    '--bind',
    '127.0.0.1',
    '--port',
    String(port),
    '--save',
    '',
  ])
  afterTest(stop)
  let count = 0
  const { url } = await serve((_, response) =>
    response.setHeader('Cache-Control', 'max-age=600').end(`\xff${++count}`, 'latin1'),
  )
  const inProcess = async (method: string) => {
    const { stdout } = await runScript(`
      const { createClient, RESP_TYPES } = require('@redis/client')
      const redis = createClient({ url: 'redis://127.0.0.1:${port}' }).withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer })
      redis.on('error', () => {}).connect().catch(() => {})
      const cache = ua.Cache.from({
        get: (key) => redis.get(key),
        set: (key, value) => redis.set(key, Buffer.from(value)),
        delete: (key) => redis.del(key),
      })
      const { right } = await ua.Client.make({ cache })().send(pipe(ua.${method}('${url}'), ua.withBearer('a-token')))()
      console.log(right.cache, ua.Response.text(right))
      redis.destroy()`)
    return stdout.trim()
  }
  const results: unknown[] = []
  for (const method of ['GET', 'GET', 'POST', 'GET', 'GET']) results.push(await inProcess(method))
  expect(results).toEqual(['miss ÿ1', 'hit ÿ1', 'miss ÿ2', 'miss ÿ3', 'hit ÿ3'])
  await stop()
  expect(await inProcess('GET')).toBe('miss ÿ4')
})
