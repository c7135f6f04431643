// Cases that keep a processor busy for seconds.

import { once } from 'node:events'
import * as http2 from 'node:http2'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import * as ua from '../src'
import { CookieFile, CookieJar, GET } from '../src'
import { runScript, startScript } from './support/child'
import { afterTest, tempDir } from './support/cleanup'
import { failsWith, newClient, readAll, sleep, succeeds, textOf } from './support/outcomes'
import { listen } from './support/servers'
import { fetchWire, socketWires } from './support/wires'

test('memory stays flat over 100,000 hosts, with pauses, robots.txt and a cache', async () => {
  const { stdout } = await runScript(
    `const answer = ua.Response.make(429, { 'Retry-After': 0.001 })
    const client = ua.Client.make({
      transport: ({ url }) => async () => ({ _tag: 'Right', right: url.endsWith('.txt') ? ua.Response.make(404) : answer }),
      rateLimit: ua.RateLimit.perHost({ requests: 1, per: 1 }),
      robots: ua.Robots.obey({ agent: 'FooBot' }),
      cache: ua.Cache.memory({ maxBytes: 2 ** 20 }),
    })()
    const heaps = []
    for (let host = 0; host < 100000; ) {
      await Promise.all(Array.from({ length: 500 }, () => client.send(ua.GET('http://host-' + host++ + '.test/'))()))
      if (host % 25000 === 0) heaps.push((gc(), process.memoryUsage().heapUsed / 2 ** 20))
    }
    console.log(JSON.stringify(heaps))`,
    ['--expose-gc'],
  )
  const heaps: number[] = JSON.parse(stdout)
  expect(heaps[3] - heaps[0]).toBeLessThan(2)
}, 90_000)

test('a process that is killed while it saves cookies leaves a whole file', async () => {
  const path = join(tempDir(), 'jar.json')
  const script = `const jars = [1000, 2000].map((length) => ua.CookieJar.fromArray(Array.from({ length },
      (_, at) => ua.Cookie.make('n' + at, 'v'.repeat(2000), { domain: 'localhost' }))))
    for (let round = 0; round < 1000; round++) {
      await ua.CookieFile.save(${JSON.stringify(path)})(jars[round % 2])()
      console.log(round)
    }`
  for (const delay of [0, 7, 15, 23, 31, 40]) {
    const child = startScript(script)
    await once(child.stdout, 'data')
    await sleep(delay)
    child.kill('SIGKILL')
    await once(child, 'close')
    expect([1000, 2000]).toContain(CookieJar.toArray(await succeeds(CookieFile.load(path))).length)
  }
})

test('under a GOAWAY every 50 streams, each request is sent a bounded number of times', async () => {
  const server = http2.createServer().on('stream', (stream) => {
    stream.on('error', () => undefined)
    if (stream.id === 99) stream.session!.goaway(0, 99)
    if (stream.id! > 99) return
    stream.respond()
    stream.end('ok')
  })
  const { url } = await listen(server)
  const probe = http2.connect(url).on('error', () => undefined)
  const opened = jest.spyOn(Object.getPrototypeOf(probe), 'request')
  probe.destroy()
  afterTest(() => opened.mockRestore())
  const { send } = newClient()
  const known = ua.withHttpVersion('2-prior-knowledge')
  const texts = await Promise.all(Array.from({ length: 2000 }, () => textOf(send(known(GET(url))))))
  expect(new Set(texts)).toEqual(new Set(['ok']))
  // Without the bound it is about 40,000.
  expect(opened.mock.calls.length).toBeGreaterThan(2000)
  expect(opened.mock.calls.length).toBeLessThan(6 * 2000)
})

describe.each([...socketWires, fetchWire])('on $name', ({ serve, client }) => {
  test('an abort ends a decompression that gives no output', async () => {
    const bomb = gzipSync(Buffer.concat(Array(3_000_000).fill(gzipSync(''))))
    const { url } = await serve((_, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip, gzip' }).end(bomb),
    )
    const { send, sendStream } = client()
    for (const run of [send, sendStream(readAll)]) {
      await failsWith('Aborted', run(ua.withSignal(AbortSignal.timeout(200))(GET(url))))
    }
  })
})

test('a million items are traversed and collected', async () => {
  const { stdout } = await runScript(`
    const right = (value) => ({ _tag: 'Right', right: value })
    const items = Array.from({ length: 1e6 }, (_, at) => at)
    async function* sequence() { for (const item of items) yield right(item) }
    const tasks = [1, 64, Infinity].map((n) => ua.traverseConcurrently(n)((item) => async () => right(item))(items))
    for (const task of [...tasks, ua.collect()(sequence())])
      console.log(require('node:util').isDeepStrictEqual((await task()).right, items))`)
  expect(stdout).toBe('true\n'.repeat(4))
}, 90_000)
