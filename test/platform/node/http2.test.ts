import { pipe } from 'fp-ts/function'
import * as http2 from 'node:http2'
import { createServer } from 'node:net'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { ca, loopback } from '../../support/certificates'
import {
  failsWith,
  jsonOf,
  newClient,
  readAll,
  sleep,
  succeeds,
  textOf,
  until,
} from '../../support/outcomes'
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
