// What only a process of its own can show.

import { createServer as createHttpServer } from 'node:http'
import { createSecureServer, createServer as createHttp2Server } from 'node:http2'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { ca, loopback } from '../../support/certificates'
import { runScript } from '../../support/child'
import { tempDir } from '../../support/cleanup'
import type { Zone } from '../../support/name-server'
import { nameServer } from '../../support/names'
import { type Handler, listen, serve, serveHttp2, serveTls } from '../../support/servers'

const handler: Handler = ({ url }, response) => {
  if (url === '/') response.end('ok')
  else if (url === '/body') response.write('part')
}

// The servers and timers here would hold a script for longer than a test may take.
describe.each([
  ['HTTP/1.1', () => serve(handler), '1.1'],
  ['TLS', () => serveTls(loopback, handler), '1.1'],
  ['HTTP/2', () => serveHttp2(handler), '2-prior-knowledge'],
  ['HTTP/2 over TLS', () => listen(createSecureServer(loopback, handler as never), 'https'), '2'],
])('a script on %s', (_, start, version) => {
  const tagsOf = async (url: string, paths: string[]) => {
    const script = `const client = ua.Client.make({ keepAlive: 1e6 })()
      for (const path of ${JSON.stringify(paths)}) {
        const result = await pipe(ua.GET('${url}' + path), ua.withHttpVersion('${version}'), ua.withTls({ ca: ${JSON.stringify(ca)} }),
          ua.withTimeout(1e6), ua.withSignal(path === '/' ? undefined : AbortSignal.timeout(300)), client.send)()
        process.stdout.write((result.left ?? result)._tag + ' ')
      }`
    const { stdout, stderr } = await runScript(script)
    return stdout + stderr
  }

  test('lives for its requests, and ends after the last', async () => {
    const { url, server } = await start()
    Object.assign(server, { keepAliveTimeout: 0 })
    expect(await tagsOf(url, ['/', '/'])).toBe('Right Right ')
  })

  test('ends after an abort', async () => {
    const { url } = await start()
    expect(await tagsOf(url, ['/', '/head', '/body'])).toBe('Right Aborted Aborted ')
    const silent = await listen(createServer({ allowHalfOpen: true }), url.split(':')[0])
    expect(await tagsOf(silent.url, ['/handshake'])).toBe('Aborted ')
  })
})

test('a plain request loads no heavy module', async () => {
  const { url } = await serve(handler)
  const script = `await ua.send(ua.GET('${url}'))(); console.log(Object.keys(require.cache).join('\\n'))`
  const { stdout } = await runScript(script)
  expect(stdout).toContain('interpreter.js')
  expect(stdout).not.toMatch(/tldts|iconv-lite|mime-|node_modules.socks|io-ts|fp-ts.lib.index/)
})

test('Simple.getPrint prints any answer as UTF-8, and gives its status', async () => {
  const { url } = await serve((_, response) =>
    response.writeHead(404, { 'content-type': 'text/plain; charset=latin1' }).end(Buffer.of(0xe9)),
  )
  expect(
    (await runScript(`console.log((await ua.Simple.getPrint('${url}')()).right)`)).stdout,
  ).toBe('é404\n')
})

test('withDebug writes to stderr unless told otherwise', async () => {
  const { url } = await serve(handler)
  const { stderr } = await runScript(`await pipe(ua.GET('${url}'), ua.withDebug(), ua.send)()`)
  expect(stderr).toMatch(/^> GET http.*\n> Host: [^]*\n>\n< HTTP\/1.1 200 OK\n/)
  const { stdout } = await runScript(
    `await pipe(ua.GET('${url}'), ua.withDebug('stdout'), ua.send)()`,
  )
  expect(stdout).toMatch(/^> GET http/)
})

test('fake timers do not hold an answer back', async () => {
  const { url } = await serve(handler)
  const script = `require('node:test').mock.timers.enable({ apis: ['setImmediate'] })
    process.stdout.write((await ua.send(ua.GET('${url}'))())._tag)`
  expect((await runScript(script)).stdout).toBe('Right')
})

test('an error that is kept does not keep its client, with the cache, in memory', async () => {
  const script = `const failures = async () => {
      const page = ua.Response.make(200, { 'Cache-Control': 'max-age=60' }, new Uint8Array(2 ** 24))
      const lost = ua.HttpError.make('ConnectionLost', 'reset')
      const stub = ua.Stub.client(({ url }) => url.endsWith('page') ? page : lost, { cache: ua.Cache.memory() })
      await stub.send(ua.GET('a.test/page'))()
      const ways = [stub.send, stub.sendStream(() => {}), (request) => stub.send(ua.withTimeout(0)(request))]
      return Promise.all(ways.map((send) => send(ua.GET('a.test/lost'))()))
    }
    const kept = await failures()
    for (const _ of [1, 2, 3]) await new Promise((resolve) => setTimeout(resolve, 20, gc()))
    console.log(JSON.stringify([kept.map(({ left }) => left._tag), process.memoryUsage().arrayBuffers]))`
  const [tags, bytes] = JSON.parse((await runScript(script, ['--expose-gc'])).stdout)
  expect(tags).toEqual(['ConnectionLost', 'ConnectionLost', 'Timeout'])
  expect(bytes).toBeLessThan(2 ** 23)
})

describe('a script with Dns.cached', () => {
  const run = async (zone: Zone, timeout: number) => {
    const [{ port }, { address }] = [await serve(handler), await nameServer(zone)]
    const script = `require('node:dns').lookup = () => undefined
      const { send } = ua.Client.make({ dns: ua.Dns.cached({ servers: ['${address}'] }) })()
      const result = await pipe(ua.GET('a.test.:${port}'), ua.withTimeout(${timeout}), send)()
      setTimeout(() => process.exit(1), 2000).unref()
      console.log((result.left ?? result)._tag)`
    return (await runScript(script)).stdout
  }

  test('ends though a question is still open', async () => {
    const onlyA: Zone = ({ family }) => (family === 4 ? { addresses: ['127.0.0.1'] } : undefined)
    expect([await run(onlyA, 1e6), await run(() => undefined, 200)]).toEqual([
      'Right\n',
      'Timeout\n',
    ])
  })
})

describe.each([
  ['1.1', () => createHttpServer(handler)],
  ['2-prior-knowledge', () => createHttp2Server(handler as never)],
])('when descriptors run out over HTTP/%s', (version, create) => {
  test.each(['127.0.0.1', 'localhost'])(
    'idle connections of any client make way for %s',
    async (host) => {
      const ports: number[] = []
      for (let at = 0; at < 60; at++) ports.push((await listen(create())).port)
      const script = `const fs = require('node:fs')
      require('node:child_process').execFileSync('prlimit', ['--pid', String(process.pid), '--nofile=256:256'])
      const fetchAll = async (ports) => {
        const { send } = ua.Client.make({ keepAlive: 1e6, defaults: ua.withHttpVersion('${version}') })()
        const { left } = await ua.traverseConcurrently(4)((port) => send(ua.POST('${host}:' + port)))(ports)()
        console.log(left?.code ?? 'all')
      }
      const ports = ${JSON.stringify(ports)}
      await fetchAll(ports.slice(0, 16))
      try { for (;;) fs.openSync('/dev/null') } catch {}
      await fetchAll(ports)
      try { for (;;) fs.openSync('/dev/null') } catch {}
      console.log((await ua.download(${JSON.stringify(join(tempDir(), 'file'))})(ua.withHttpVersion('${version}')(ua.GET('${host}:' + ports[0])))())._tag)`
      expect((await runScript(script)).stdout).toBe('all\nall\nRight\n')
    },
  )
})
