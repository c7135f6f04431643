// A timeout must not fire while nothing is late.

import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import * as ua from '../../../src'
import { Connection, GET, POST } from '../../../src'
import { ca } from '../../support/certificates'
import { runScript } from '../../support/child'
import { afterTest, tempDir } from '../../support/cleanup'
import { block, failsWith, newClient, sleep, succeeds, textOf } from '../../support/outcomes'
import { routes, serveBoth, startRelay } from '../../support/proxies'
import { echo, type Handler, listen, lookupOf, serve, serveHttp2 } from '../../support/servers'

const onLinux = existsSync('/proc/net/tcp') ? test : test.skip

/** A server whose accept queue is full until `open` is called, so that a connection takes a second. */
const serveSlowly = async () => {
  const gate = new Int32Array(new SharedArrayBuffer(4))
  const worker = new Worker(
    `const { parentPort, workerData } = require('node:worker_threads')
    const server = require('node:http').createServer((_, response) => response.end('slow'))
    server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
      parentPort.postMessage(server.address().port)
      Atomics.wait(workerData, 0, 0)
    })`,
    { eval: true, workerData: gate },
  )
  afterTest(() => worker.terminate())
  const [port] = await once(worker, 'message')
  for (const filler of [connect(port, '127.0.0.1'), connect(port, '127.0.0.1')]) {
    afterTest(() => filler.destroy())
    await once(
      filler.on('error', () => undefined),
      'connect',
    )
  }
  return { port, open: () => (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0)) }
}

onLinux('an address that is slow to connect is not dropped when the next refuses', async () => {
  const { port, open } = await serveSlowly()
  setTimeout(open, 500)
  const { send } = newClient({ lookup: lookupOf('127.0.0.1', '127.0.0.2') })
  expect(await textOf(send(GET(`a.test:${port}`)))).toBe('slow')
})

onLinux('an address that never connects gives way to the next', async () => {
  const { port } = await serveSlowly()
  const second = createServer((socket) => socket.end('HTTP/1.0 200 OK\r\n\r\nsecond')).listen(
    port,
    '127.0.0.2',
  )
  afterTest(() => second.close())
  const { send } = newClient({ lookup: lookupOf('127.0.0.1', '127.0.0.2') })
  expect(await textOf(send(GET(`a.test:${port}`)))).toBe('second')
})

describe.each(routes)('$name', ({ prepare }) => {
  test('a blocked event loop is no connect timeout', async () => {
    const request = pipe(
      GET((await serveBoth(echo)).url),
      await prepare(),
      ua.withTimeouts({ connect: 500 }),
    )
    const result = succeeds(newClient().send(request))
    await new Promise(setImmediate)
    block(510)
    expect((await result).status).toBe(200)
  })

  test('a blocked event loop is no firstByte timeout, even before the request has left', async () => {
    const request = pipe(
      GET((await serveBoth(echo)).url),
      await prepare(),
      ua.withTimeouts({ firstByte: 300 }),
    )
    const task = newClient().send(request)
    await succeeds(task)
    const result = succeeds(task)
    await Promise.resolve()
    block(310)
    expect((await result).status).toBe(200)
  })

  test('a TLS record that trickles in is progress', async () => {
    const { port } = await serveBoth((_, response) => response.end('x'.repeat(16_000)))
    const relay = await startRelay(port, async (piece, client, server) => {
      if (piece.length < 8000) return void client.write(piece)
      server.pause()
      for (let at = 0; at < piece.length; at += 800)
        await sleep(40).then(() => client.write(piece.subarray(at, at + 800)))
      server.resume()
    })
    const request = pipe(
      GET(`https://127.0.0.1:${relay.port}`),
      await prepare(),
      ua.withTimeouts({ firstByte: 500, idle: 500 }),
    )
    expect(await textOf(newClient().send(request))).toHaveLength(16_000)
  })
})

/** Reads at 400 kB/s for two seconds, and then the rest at once. */
const slowReader: Handler = async (request, response) => {
  let bytes = 0
  for await (const piece of request)
    if ((bytes += piece.length) < 800_000) await sleep(piece.length / 400)
  response.end(String(bytes))
}

const upload = new Uint8Array(8_000_000)
const impatient = { idle: 1000, firstByte: 1000 }

describe('an upload that moves steadily is no timeout', () => {
  onLinux.each([
    ['HTTP/1.1', () => serve(slowReader), '1.1'],
    ['TLS', () => serveBoth(slowReader), '1.1'],
    ['HTTP/2', () => serveHttp2(slowReader), '2-prior-knowledge'],
    ['HTTP/2 over TLS', () => serveBoth(slowReader), '2'],
  ] as const)('on %s', async (_, start, version) => {
    const request = pipe(
      POST((await start()).url),
      ua.withBytes(upload),
      ua.withTls({ ca }),
      ua.withHttpVersion(version),
    )
    expect(await textOf(newClient().send(ua.withTimeouts(impatient)(request)))).toBe('8000000')
  })

  test('on a Unix socket', async () => {
    const path = join(tempDir(), 'socket')
    await serve(slowReader, path)
    const request = pipe(
      POST('a.test'),
      ua.withBytes(upload),
      ua.withSocketPath(path),
      ua.withTimeouts(impatient),
    )
    expect(await textOf(newClient().send(request))).toBe('8000000')
  })

  onLinux('on a raw connection', async () => {
    const { port } = await serve(slowReader)
    const head = Connection.use({ host: `127.0.0.1:${port}`, timeouts: impatient }, (connection) =>
      pipe(
        Connection.writeRequest({ method: 'POST', target: '/', body: upload })(connection),
        TE.flatMap(() => Connection.readHead()(connection)),
      ),
    )
    expect((await succeeds(head)).status).toBe(200)
  })
})

test('a blocked event loop is no timeout on a raw connection', async () => {
  const { port } = await serve(echo)
  const options = { host: `127.0.0.1:${port}`, timeouts: { connect: 300, firstByte: 300 } }
  const opening = succeeds(Connection.open(options))
  block(310)
  const connection = await opening
  afterTest(Connection.close(connection))
  await succeeds(Connection.writeRequest({ method: 'GET', target: '/' })(connection))
  setImmediate(() => block(310))
  expect((await succeeds(Connection.readHead()(connection))).status).toBe(200)
})

test.each([
  ['and stay so', ''],
  ['and are real again', 'timers.reset()'],
])('timers that are faked before the package loads, %s, hold nothing back', async (_, then) => {
  const [one, two] = [await serve(echo), await serveHttp2(echo)]
  const script = `const { timers } = require('node:test').mock
    timers.enable({ apis: ['setImmediate', 'setTimeout'] })
    for (const path of Object.keys(require.cache)) delete require.cache[path]
    const fresh = require('./dist')
    ${then}
    for (const [url, version] of [['${one.url}', '1.1'], ['${two.url}', '2-prior-knowledge']]) {
      const request = pipe(fresh.POST(url), fresh.withHttpVersion(version), fresh.withStream(() => ['a', '']))
      process.stdout.write((await fresh.send(request)())._tag)
    }`
  expect((await runScript(script)).stdout).toBe('RightRight')
})

test('a connection that was used under fake timers has timeouts again under real ones', async () => {
  const { url } = await serve((request, response) => request.url === '/' && response.end())
  const { send } = newClient()
  jest.useFakeTimers({ doNotFake: ['nextTick'] })
  await succeeds(send(ua.withTimeouts({ firstByte: 50 })(GET(url)))).finally(() =>
    jest.useRealTimers(),
  )
  await failsWith('Timeout', send(ua.withTimeouts({ firstByte: 200 })(GET(`${url}/never`))))
})

test('a connect timeout ends a look-up that never answers', async () => {
  const { port } = await listen(createServer())
  const request = ua.withTimeouts({ connect: 30 })(GET(`a.test:${port}`))
  expect(
    (await failsWith('Timeout', newClient({ lookup: () => undefined }).send(request))).phase,
  ).toBe('connect')
})
