import fc from 'fast-check'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { join } from 'node:path'
import * as ua from '../../../src'
import { GET, POST, Response } from '../../../src'
import { bodies, fields } from '../../support/arbitraries'
import { tempDir } from '../../support/cleanup'
import {
  failsWith,
  jsonOf,
  newClient,
  sleep,
  succeeds,
  textOf,
  until,
} from '../../support/outcomes'
import { bodyOf, closedPort, echo, ok, scripted, serve } from '../../support/servers'

const chunks = '\r\n\r\n2\r\nok\r\n0\r\n\r\n'

test.each([
  [1, ok()],
  [1, `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked${chunks}`],
  [1, 'HTTP/1.0 200 OK\r\nConnection: Keep-Alive\r\nContent-Length: 0\r\n\r\n'],
  [1, ok('ok', 'Keep-Alive: timeout=5, max=9\r\n')],
  [2, ok('ok', 'Keep-Alive: timeout=1\r\n')],
  [2, ok('ok', 'Connection: x, Close\r\n')],
  [2, 'HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n'],
  [2, ok() + ok('smuggled')],
  [2, `HTTP/1.1 200 OK\r\nContent-Length: 2\r\nTransfer-Encoding: chunked${chunks}`],
  [2, `HTTP/1.1 200 OK\r\nTransfer-Encoding : chunked${chunks}`],
  [2, `HTTP/1.0 200 OK\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked${chunks}`],
  [2, 'HTTP/1.1 204 No Content\r\nContent-Length: 2\r\n\r\n'],
])('two requests take %i connections after %j', async (count, reply) => {
  const { url, sockets } = await scripted([reply, ok('second')])
  const { send } = newClient()
  await succeeds(send(GET(url)))
  expect([await textOf(send(GET(url))), sockets.length]).toEqual(['second', count])
})

test.each([
  ['asks to close', ua.withHeader('Connection', 'close'), 'HTTP/1.1'],
  ['is HTTP/1.0', ua.withHttpVersion('1.0'), 'HTTP/1.0'],
])('a request that %s leaves no connection behind', async (_, change, version) => {
  const { url, open, seen } = await scripted([ok()])
  await succeeds(newClient().send(change(GET(url))))
  await until(() => open() === 0)
  expect(seen[0].line).toBe(`GET / ${version}`)
})

test('the rest of an abandoned body never reaches the next caller', async () => {
  const rest = ok('not yours')
  const { url } = await scripted([
    { bytes: `HTTP/1.1 200 OK\r\nContent-Length: ${rest.length}\r\n\r\n`, later: rest },
    { bytes: '', later: ok() },
  ])
  const { send, sendStream } = newClient({ maxConnections: 1 })
  await succeeds(sendStream(TE.right)(GET(url)))
  expect(await textOf(send(GET(url)))).toBe('ok')
})

test('a connection with an unfinished upload is not reused', async () => {
  const { url, sockets } = await scripted([ok(), ok()])
  const { send } = newClient()
  async function* stalling() {
    yield 'start'
    await new Promise(() => undefined)
  }
  await succeeds(pipe(POST(url), ua.withStream(stalling), send))
  expect([await textOf(send(GET(url))), sockets.length]).toEqual(['ok', 2])
})

describe('when a reused connection dies', () => {
  const hangUp = { bytes: '', close: true }
  const parting = { bytes: 'HTTP/1.1 408 Timeout\r\nConnection: close\r\n\r\n', close: true }
  const second = async (request: typeof GET, replies: Parameters<typeof scripted>[0]) => {
    const { url, seen } = await scripted([ok(), ...replies, ok('again')])
    const { send } = newClient()
    await succeeds(send(GET(url)))
    const result = await send(request(url))()
    return [result._tag === 'Left' ? result.left._tag : result.right.status, seen.length - 1]
  }

  test.each([hangUp, parting, (socket) => socket.resetAndDestroy()])(
    'a GET is sent again, and a POST is not',
    async (reply) => {
      expect(await second(GET, [reply])).toEqual([200, 2])
      expect(await second(POST, [reply])).toEqual([reply === parting ? 408 : 'ConnectionLost', 1])
    },
  )

  test('it is sent again once only, and not after part of an answer', async () => {
    expect(await second(GET, [hangUp, hangUp])).toEqual(['ConnectionLost', 2])
    expect(await second(GET, [{ bytes: 'HTTP/1.1 2', close: true }])).toEqual(['ConnectionLost', 1])
  })

  test('a POST does not take a connection whose close has already arrived', async () => {
    const { url, sockets } = await scripted([ok(), ok('fresh')])
    const { send } = newClient()
    await succeeds(send(GET(url)))
    await sleep(20)
    sockets[0].destroy()
    expect(await textOf(send(POST(url)))).toBe('fresh')
  })
})

test('requests beyond the bound wait in order, and one that gives up leaves its place', async () => {
  const order: string[] = []
  const { url, sockets } = await serve((request, response) => {
    order.push(request.url!.slice(1))
    setTimeout(() => response.end(), 5)
  })
  const { send } = newClient({ maxConnections: 1 })
  const controller = new AbortController()
  const runs = [...'abcde'].map((name) =>
    pipe(
      GET(`${url}/${name}`),
      ua.withSignal(name === 'c' ? controller.signal : undefined),
      send,
    )(),
  )
  controller.abort()
  const results = await Promise.all(runs)
  expect([order.join(''), sockets.length]).toEqual(['abde', 1])
  expect(results[2]).toMatchObject({ left: { _tag: 'Aborted', requestSent: false } })
})

test('each of many concurrent requests gets its own answer', async () => {
  const { url, sockets } = await serve((request, response) =>
    setTimeout(() => response.end(request.url), request.url!.length % 3),
  )
  const { send } = newClient({ maxConnections: 20 })
  const paths = Array.from({ length: 500 }, (_, at) => `/${at}`)
  expect(await Promise.all(paths.map((path) => textOf(send(GET(url + path)))))).toEqual(paths)
  expect(sockets).toHaveLength(20)
})

test('an idle connection expires, and closing the client ends it at once', async () => {
  const { url, open, sockets } = await scripted([ok(), ok()])
  await succeeds(newClient({ keepAlive: 20 }).send(GET(url)))
  await until(() => open() === 0)
  const lasting = newClient({ keepAlive: Infinity })
  await succeeds(lasting.send(GET(url)))
  await lasting.close()
  await until(() => open() === 0)
  expect(sockets).toHaveLength(2)
})

test('a refused connection is a ConnectError that frees its place', async () => {
  const request = GET(`127.0.0.1:${await closedPort()}`)
  const { send } = newClient({ maxConnections: 1 })
  for (const error of await Promise.all(
    [1, 2].map(() => failsWith('ConnectError', send(request))),
  )) {
    expect(error).toMatchObject({ code: 'ECONNREFUSED', requestSent: false })
  }
})

test('an IPv6 literal and a name are reached', async () => {
  const { send } = newClient()
  const six = await serve(echo, '::1')
  expect((await jsonOf(send(GET(six.url)))).headers.host).toBe(`[::1]:${six.port}`)
  const { port } = await serve(echo)
  expect((await succeeds(send(GET(`localhost:${port}`)))).timings.dns).toBeGreaterThan(0)
})

test('Unix sockets are pooled by their path, and an international host goes out in ASCII', async () => {
  const { send } = newClient()
  for (const name of ['a', 'b']) {
    const path = join(tempDir(), name)
    await serve((request, response) => response.end(`${name} ${request.headers.host}`), path)
    expect(await textOf(pipe(GET('bücher.test'), ua.withSocketPath(path), send))).toBe(
      `${name} xn--bcher-kva.test`,
    )
  }
})

test('node:http reads our requests as we meant them', async () => {
  const { url } = await serve(async (request, response) => {
    const { method, url: path, rawHeaders } = request
    response.end(JSON.stringify({ method, path, rawHeaders, body: [...(await bodyOf(request))] }))
  })
  const { send } = newClient()
  const methods = fc.constantFrom('GET', 'POST', 'PUT', 'DELETE', 'PROPFIND')
  const texts = fc.string({ unit: 'grapheme' })
  await fc.assert(
    fc.asyncProperty(
      methods,
      texts,
      fields,
      fc.array(bodies),
      fc.boolean(),
      async (method, q, headers, pieces, streamed) => {
        const body = Buffer.concat(pieces)
        const request = pipe(
          ua.request(method, url),
          ua.withQuery({ q }),
          ua.withHeaders(headers),
          streamed ? ua.withStream(() => pieces) : ua.withBytes(body),
        )
        const seen = JSON.parse(Response.text(await succeeds(send(request))))
        expect([seen.method, new URL(seen.path, url).searchParams.get('q'), seen.body]).toEqual([
          method,
          q,
          [...body],
        ])
        expect(seen.rawHeaders.slice(2, 2 + headers.length * 2)).toEqual(headers.flat())
      },
    ),
    { seed: 9112, numRuns: 150 },
  )
})
