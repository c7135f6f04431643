import { pipe } from 'fp-ts/function'
import * as http2 from 'node:http2'
import { connect, createServer, type Socket } from 'node:net'
import { gzipSync } from 'node:zlib'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { ca, loopback } from '../../support/certificates'
import {
  block,
  failsWith,
  jsonOf,
  newClient,
  readAll,
  sleep,
  succeeds,
  textOf,
  until,
} from '../../support/outcomes'
import { serveBoth, startRelay } from '../../support/proxies'
import { echo, listen, serve, serveHttp2, serveTls } from '../../support/servers'

const { NGHTTP2_CANCEL, NGHTTP2_INTERNAL_ERROR, NGHTTP2_REFUSED_STREAM } = http2.constants
const known = ua.withHttpVersion('2-prior-knowledge')
const negotiated = (url: string) => pipe(GET(url), ua.withHttpVersion('2'), ua.withTls({ ca }))
const fifty = <A>(run: (at: number) => Promise<A>) =>
  Promise.all(Array.from({ length: 50 }, (_, at) => run(at)))

const serveStreams = (handle: (stream: http2.ServerHttp2Stream, count: number) => unknown) => {
  let count = 0
  return listen(
    http2.createServer().on('stream', (stream) =>
      handle(
        stream.on('error', () => undefined),
        ++count,
      ),
    ),
  )
}
const answer = (stream: http2.ServerHttp2Stream) => {
  stream.respond()
  stream.end('ok')
}

test('50 requests that start at once share one session, and are all open together', async () => {
  const waiting: Array<() => void> = []
  const server = http2.createSecureServer(loopback, (request, response) => {
    if (waiting.push(() => response.end(request.url)) === 50) waiting.forEach((end) => end())
  })
  const { url, sockets } = await listen(server, 'https')
  const { send } = newClient()
  expect(await fifty((at) => textOf(send(negotiated(`${url}/${at}`))))).toEqual(
    await fifty((at) => Promise.resolve(`/${at}`)),
  )
  expect(sockets).toHaveLength(1)
})

test('requests wait for room on a server that takes few streams', async () => {
  const { url, sockets } = await serveHttp2(echo, { settings: { maxConcurrentStreams: 2 } })
  const { send } = newClient()
  expect(new Set(await fifty(async () => (await succeeds(send(known(POST(url))))).status))).toEqual(
    new Set([200]),
  )
  expect(sockets).toHaveLength(1)
})

test('a server without HTTP/2 is spoken to in 1.1, on the connection that asked', async () => {
  const { url, sockets } = await serveTls(loopback, echo)
  const task = newClient().send(negotiated(url))
  expect([
    (await succeeds(task)).httpVersion,
    (await succeeds(task)).httpVersion,
    sockets.length,
  ]).toEqual(['1.1', '1.1', 1])
  expect(new Set(await fifty(async () => (await succeeds(task)).httpVersion))).toEqual(
    new Set(['1.1']),
  )
  expect((await succeeds(newClient().send(negotiated((await serve(echo)).url)))).httpVersion).toBe(
    '1.1',
  )
})

test('prior knowledge that is wrong is an error', async () => {
  const error = await failsWith(
    'ProtocolError',
    newClient().send(known(GET((await serve(echo)).url))),
  )
  expect(error.requestSent).toBe(false)
})

test('headers of the connection are left out, and repeats are joined', async () => {
  const { url } = await serveHttp2(echo)
  const headers = { Connection: 'close', Host: 'a.test', ETag: ['1', '2'], Cookie: ['a=1', 'b=2'] }
  expect(
    (await jsonOf(pipe(GET(url), known, ua.withHeaders(headers), newClient().send))).headers,
  ).toMatchObject({
    ':authority': 'a.test',
    etag: '1, 2',
    cookie: 'a=1; b=2',
  })
})

test('a refused stream is sent again, even a POST, but not for ever', async () => {
  const once = await serveStreams((stream, count) =>
    count === 1 ? stream.close(NGHTTP2_REFUSED_STREAM) : answer(stream),
  )
  expect(await textOf(newClient().send(known(POST(once.url))))).toBe('ok')
  const always = await serveStreams((stream) => stream.close(NGHTTP2_REFUSED_STREAM))
  expect(
    (await failsWith('ConnectionLost', newClient().send(known(POST(always.url))))).requestSent,
  ).toBe(false)
})

test('after GOAWAY, accepted streams finish and the others move to a new session', async () => {
  const { url, sockets } = await serveStreams((stream, count) => {
    if (count === 1) stream.session!.goaway(0, stream.id)
    setTimeout(() => stream.destroyed || answer(stream), 10)
  })
  const { send } = newClient()
  expect(new Set(await fifty(() => textOf(send(known(POST(url))))))).toEqual(new Set(['ok']))
  expect(sockets).toHaveLength(2)
})

test('when a used session dies, a GET is sent again and a POST is not', async () => {
  let seen = 0
  const { url, sockets } = await serveStreams((stream, count) =>
    (seen = count) % 2 ? answer(stream) : sockets.at(-1)!.destroy(),
  )
  const { send } = newClient()
  expect([await textOf(send(known(GET(url)))), await textOf(send(known(GET(url))))]).toEqual([
    'ok',
    'ok',
  ])
  await failsWith('ConnectionLost', send(known(POST(url))))
  expect(seen).toBe(4)
})

test.each([NGHTTP2_CANCEL, NGHTTP2_INTERNAL_ERROR])(
  'a reset with code %i is never a whole answer',
  async (code) => {
    const { url } = await serveStreams((stream) => stream.close(code))
    await failsWith('ConnectionLost', newClient().send(known(GET(url))))
  },
)

test('a body shorter than its Content-Length is an error', async () => {
  const { url } = await serveHttp2((_, response) =>
    response.writeHead(200, { 'content-length': 9 }).end('abc'),
  )
  await failsWith('ProtocolError', newClient().send(known(GET(url))))
})

test('endless interim responses and a flood of headers meet a limit', async () => {
  const { url } = await serveStreams((stream, count) => {
    if (count === 1)
      for (let sent = 0; sent < 20; sent++) stream.additionalHeaders({ ':status': 103 })
    else
      stream.respond(Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`x-${at}`, 'a'])))
  })
  const task = pipe(GET(url), known, ua.withLimits({ headerLines: 10 }), newClient().send)
  expect((await failsWith('LimitExceeded', task)).limit).toBe('interimResponses')
  await failsWith('LimitExceeded', task)
})

test('one request that gives up during the handshake does not take the others along', async () => {
  const { url } = await serveHttp2(echo)
  const { send } = newClient()
  const controller = new AbortController()
  const runs = [
    failsWith('Aborted', pipe(GET(url), known, ua.withSignal(controller.signal), send)),
    succeeds(send(known(GET(url)))),
  ]
  controller.abort()
  expect((await Promise.all(runs))[1]).toMatchObject({ status: 200 })
})

test('an idle session expires', async () => {
  const { url, open } = await serveHttp2(echo)
  await succeeds(newClient({ keepAlive: 200 }).send(known(GET(url))))
  expect(open()).toBe(1)
  await until(() => open() === 0)
})

test('each request that waits for a session has its own connect timeout', async () => {
  const { url } = await listen(createServer())
  const { send } = newClient()
  const waited = async (connect: number) =>
    (await failsWith('Timeout', send(ua.withTimeouts({ connect })(known(GET(url)))))).message
  expect(await Promise.all([60, 20, 120].map(waited))).toEqual(
    [60, 20, 120].map((ms) => expect.stringContaining(` ${ms} ms`)),
  )
})

test('a body that came in full outlasts its session, however late it is read', async () => {
  const { url, sockets, open } = await serveStreams((stream) => {
    stream.respond()
    stream.end(Buffer.alloc(700_000))
    stream.on('close', () => setTimeout(() => sockets[0].destroy(), 200))
  })
  const late = newClient().sendStream((response) => async () => {
    await until(() => open() === 0).then(() => sleep(50))
    return readAll(response)()
  })
  expect(await succeeds(late(known(GET(url))))).toHaveLength(700_000)
})

describe('when the path under a session goes silent', () => {
  test.each([
    ['withTimeout', () => ua.withTimeout(400)],
    ['a signal', () => ua.withSignal(AbortSignal.timeout(400))],
  ])('one request is lost to %s, and the next gets a new session', async (_, limit) => {
    const silent = new Set<Socket>()
    const relay = await startRelay(
      (await serveHttp2(echo)).port,
      (piece, client) => silent.has(client) || client.write(piece),
    )
    const { send } = newClient()
    const tag = async () => (await pipe(POST(relay.url), known, limit(), send)())._tag
    expect(await tag()).toBe('Right')
    silent.add(relay.sockets[0])
    expect([await tag(), await tag(), await tag(), relay.sockets.length]).toEqual([
      'Left',
      'Right',
      'Right',
      2,
    ])
  })

  test('a session that answers the PING is kept', async () => {
    const { url, sockets } = await serveHttp2(
      (request, response) => request.url === '/' && response.end(),
    )
    const { send } = newClient()
    await succeeds(send(known(GET(url))))
    await failsWith('Timeout', pipe(GET(`${url}/never`), known, ua.withTimeout(100), send))
    await succeeds(send(known(GET(url))))
    expect(sockets).toHaveLength(1)
  })
})

test('HTTP_1_1_REQUIRED sends even a POST again over HTTP/1.1, unless HTTP/2 was demanded', async () => {
  const { url } = await serveBoth((request, response) =>
    request.httpVersion === '2.0'
      ? (request as any).stream
          .on('error', () => undefined)
          .close(http2.constants.NGHTTP2_HTTP_1_1_REQUIRED)
      : echo(request, response),
  )
  const request = pipe(negotiated(url), ua.withMethod('POST'), ua.withText('a'))
  const response = await succeeds(newClient().send(request))
  expect([response.httpVersion, JSON.parse(ua.Response.text(response)).body]).toEqual(['1.1', 'a'])
  expect(await failsWith('ProtocolError', newClient().send(known(request)))).toMatchObject({
    requestSent: false,
    message: expect.stringContaining('requires HTTP/1.1'),
  })
})

/** Node's own server would not send these bytes. */
const serveFrames = (...frames: Array<[type: number, flags: number, payload: Buffer]>) =>
  listen(
    createServer((socket) => {
      const write = (type: number, flags: number, payload: Buffer, stream: number) =>
        socket.write(
          Buffer.concat([Buffer.of(0, 0, payload.length, type, flags, 0, 0, 0, stream), payload]),
        )
      write(4, 0, Buffer.alloc(0), 0)
      socket.on('data', (bytes) => {
        if (bytes.includes(Buffer.of(1, 5, 0, 0, 0, 1)))
          for (const frame of frames) write(...frame, 1)
      })
    }),
  )

const field = (name: string, value: string) =>
  Buffer.concat([
    Buffer.of(0, name.length),
    Buffer.from(name),
    Buffer.of(value.length),
    Buffer.from(value),
  ])

// Node has had the option since 22.17 and 24.2.
const [major, minor] = process.versions.node.split('.').map(Number)
const lenient = major > 24 || (major === 24 && minor >= 2)

;(lenient ? test : test.skip)('a field whose value ends in a space is kept', async () => {
  const head = Buffer.concat([
    Buffer.of(0x88),
    field('content-encoding', 'gzip '),
    field('set-cookie', 'a=1 '),
  ])
  const { url } = await serveFrames([1, 4, head], [0, 1, gzipSync('ok')])
  const response = await succeeds(newClient().send(known(GET(url))))
  expect([ua.Response.text(response), ua.CookieJar.toArray(response.cookies).length]).toEqual([
    'ok',
    1,
  ])
})

test.each([1, 3])('a body of 2 bytes with a Content-Length of %i is an error', async (length) => {
  const head = Buffer.concat([Buffer.of(0x88), field('content-length', String(length))])
  const { url } = await serveFrames([1, 4, head], [0, 1, Buffer.from('ok')])
  await failsWith('ProtocolError', newClient().send(known(GET(url))))
})

test('a connection that never gets ready does not swallow later requests', async () => {
  const silent = new Set<Socket>()
  const relay = await startRelay(
    (await serveHttp2(echo)).port,
    (piece, client) => silent.has(client) || client.write(piece),
  )
  relay.server.once('connection', (socket) => silent.add(socket))
  const { send } = newClient()
  const patient = succeeds(send(known(GET(relay.url))))
  await failsWith('Timeout', pipe(GET(relay.url), known, ua.withTimeout(400), send))
  await Promise.all([succeeds(send(known(GET(relay.url)))), patient])
  await until(() => relay.open() === 1)
  expect(relay.sockets).toHaveLength(2)
})

test("another stream's upload is no progress for a stream that has stalled", async () => {
  const { port, server } = await serveHttp2((request) => request.resume(), {
    settings: { initialWindowSize: 2 ** 30 },
  })
  server.on('session', (session) => session.setLocalWindowSize(2 ** 30))
  // It takes the upload slowly, so that the send queue is never empty.
  const relay = await listen(
    createServer((client) => {
      const server = connect(port, '127.0.0.1').on('error', () => undefined)
      server.pipe(client.on('close', () => server.destroy()))
      client.on(
        'data',
        (piece) => (server.write(piece), client.pause(), setTimeout(() => client.resume(), 30)),
      )
    }),
  )
  const { send } = newClient()
  const controller = new AbortController()
  const post = pipe(POST(relay.url), known, ua.withSignal(controller.signal))
  const stalled = pipe(
    post,
    ua.withStream(() => ['a']),
    ua.withTimeouts({ firstByte: 500, total: 5000 }),
    send,
  )
  const error = failsWith('Timeout', stalled)
  const busy = failsWith('Aborted', send(ua.withBytes(new Uint8Array(2 ** 26))(post)))
  expect((await error).phase).toBe('firstByte')
  controller.abort()
  await busy
})

test('a small body that flow control holds back is still being sent', async () => {
  const { url } = await listen(
    http2
      .createServer({ settings: { initialWindowSize: 1000 } })
      .on('stream', (stream) => stream.on('error', () => undefined).pause()),
  )
  const request = pipe(
    POST(url),
    known,
    ua.withBytes(new Uint8Array(60_000)),
    ua.withTimeouts({ firstByte: 50, idle: 300 }),
  )
  expect((await failsWith('Timeout', newClient().send(request))).phase).toBe('idle')
})

test('a head that came while the event loop was blocked is no firstByte timeout', async () => {
  const { url } = await serveStreams(async (stream) => {
    await sleep(1600)
    stream.respond()
    setImmediate(block, 500)
    await sleep(550)
    stream.end('late')
  })
  const request = pipe(GET(url), known, ua.withTimeouts({ firstByte: 2000 }))
  expect(await textOf(newClient().send(request))).toBe('late')
})
