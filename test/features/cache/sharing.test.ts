// Requests that share an exchange, and exchanges that nobody waits for.

import * as E from 'fp-ts/Either'
import { randomBytes } from 'node:crypto'
import { Cache, GET, HttpError, Response, withHeader, withSignal, withTimeout } from '../../../src'
import { ca, loopback } from '../../support/certificates'
import { runScript } from '../../support/child'
import {
  failsWith,
  newClient,
  readAll,
  sleep,
  succeeds,
  textOf,
  until,
} from '../../support/outcomes'
import { type Handler, serve, serveHttp2, serveTls } from '../../support/servers'
import { fetchWire, socketWires } from '../../support/wires'
import { fakeDate, fresh, gate, headerOf, origin, stores, url } from './origin'

const times = <A>(count: number, make: (index: number) => Promise<A>) =>
  Promise.all(Array.from({ length: count }, (_, index) => make(index)))

const cache = Cache.memory()

describe.each(stores)('a cache in $name', ({ make }) => {
  test('makes one exchange for fifty requests, and one more when the answer is stale', async () => {
    const wait = fakeDate(Date.now())
    const body = randomBytes(600_000)
    let count = 0
    const { url } = await serve(async ({ headers }, response) => {
      count++
      await sleep(100)
      response.sendDate = false
      response
        .writeHead(headers['if-none-match'] ? 304 : 200, {
          'Cache-Control': 'max-age=60',
          ETag: '"1"',
        })
        .end(body)
    })
    const client = newClient({ cache: make() })
    for (const exchanges of [1, 2]) {
      const bodies = await times(50, () => succeeds(client.sendStream(readAll)(GET(url))))
      expect([count, bodies.every((one) => body.equals(one))]).toEqual([exchanges, true])
      wait(61)
    }
  })

  test('lets another request take over when the first is aborted', async () => {
    const stub = origin(
      (_, count) => (count === 1 ? new Promise(() => {}) : sleep(50).then(() => fresh())),
      { cache: make() },
    )
    const controller = new AbortController()
    const first = failsWith('Aborted', stub.send(withSignal(controller.signal)(GET(url))))
    await until(() => stub.requests().length)
    const others = times(20, () => textOf(stub.send(GET(url))))
    await failsWith('Timeout', stub.send(withTimeout(30)(GET(url))))
    controller.abort()
    await first
    expect(new Set(await others)).toEqual(new Set(['hello']))
    expect(stub.requests()).toHaveLength(2)
  })
})

test('requests for two variants make two exchanges', async () => {
  const stub = origin(
    (request) => sleep(10).then(() => fresh(headerOf(request, 'x-v'), { Vary: 'X-V' })),
    { cache },
  )
  const texts = await times(20, (index) =>
    textOf(stub.send(withHeader('X-V', String(index % 2))(GET(url)))),
  )
  expect(texts.join('')).toBe('01'.repeat(10))
  expect(stub.requests()).toHaveLength(2)
})

test.each([
  ['cannot be shared', Response.make(200)],
  ['fails', HttpError.make('ConnectError', 'refused')],
])('when the first answer %s, the others go together', async (_, first) => {
  const { open, opened } = gate()
  const stub = origin(
    (_, count) => (count === 1 ? sleep(10).then(() => first) : opened.then(() => fresh())),
    { cache },
  )
  const all = times(10, () => stub.send(GET(url))())
  await until(() => stub.requests().length === 10)
  open()
  expect((await all).slice(1).every(E.isRight)).toBe(true)
})

test('nobody waits for a URL whose last answer could not be shared', async () => {
  const { open, opened } = gate()
  const stub = origin(
    (_, count) => (count === 1 ? Response.make(200) : opened.then(() => fresh())),
    { cache },
  )
  await succeeds(stub.send(GET(url)))
  const all = times(3, () => textOf(stub.send(GET(url))))
  await until(() => stub.requests().length === 4)
  open()
  expect(await all).toHaveLength(3)
})

test('a reader that waits for a request for the same URL is not stuck', async () => {
  const body = Buffer.alloc(8_000_000)
  const { url } = await serve((_, response) =>
    response.writeHead(200, { 'Cache-Control': 'max-age=60' }).end(body),
  )
  const client = newClient({ cache })
  const inner = await succeeds(client.sendStream(() => client.send(GET(url)))(GET(url)))
  expect(inner.body).toHaveLength(body.length)
})

test('callers that read only the head do not go one after another', async () => {
  const { open, opened } = gate()
  let count = 0
  const { url } = await serve(async (_, response) => {
    if (++count === 10) open()
    if (count > 3) await opened
    response.writeHead(200, { 'Cache-Control': 'max-age=60' }).write('a')
  })
  const client = newClient({ cache })
  const statuses = await times(10, () =>
    succeeds(
      client.sendStream(
        ({ status }) =>
          async () =>
            E.right(status),
      )(GET(url)),
    ),
  )
  expect(statuses).toEqual(Array(10).fill(200))
})

test('a body without an end does not hold up the next request for long', async () => {
  let count = 0
  const { url } = await serve((_, response) => {
    response.setHeader('Cache-Control', 'max-age=60')
    return count++ === 0 ? response.write('a') : response.end('b')
  })
  const client = newClient({ cache })
  expect(await textOf(client.sendStream(() => client.send(GET(url)))(GET(url)))).toBe('b')
})

describe('stale-while-revalidate', () => {
  const control = { 'Cache-Control': 'max-age=0, stale-while-revalidate=60' }

  test('answers at once, and makes one exchange behind, which the caller’s signal does not end', async () => {
    const { open, opened } = gate()
    const stub = origin(
      (_, count) => (count === 1 ? fresh('old', control) : opened.then(() => fresh('new'))),
      { cache },
    )
    await succeeds(stub.send(GET(url)))
    const controller = new AbortController()
    const stale = await times(5, () => succeeds(stub.send(withSignal(controller.signal)(GET(url)))))
    expect(stale.map((one) => `${one.cache} ${Response.text(one)}`)).toEqual(
      Array(5).fill('stale old'),
    )
    controller.abort()
    open()
    while ((await textOf(stub.send(GET(url)))) !== 'new') await sleep(5)
    expect(stub.requests()).toHaveLength(2)
  })

  test.each([socketWires[0], fetchWire])('over $name, closing the client ends it', async (wire) => {
    let [count, closed] = [0, false]
    const { url } = await serve((_, response) =>
      count++ === 0
        ? response.writeHead(200, control).end()
        : response.on('close', () => (closed = true)),
    )
    const client = newClient({ cache, ...(wire === fetchWire && { fetch }) })
    await succeeds(client.send(GET(url)))
    await succeeds(client.send(GET(url)))
    await until(() => count === 2)
    await client.close()
    await until(() => closed)
  })

  test.each([
    ['HTTP/1.1', serve, '1.1', ''],
    ['TLS', (handler: Handler) => serveTls(loopback, handler), '1.1', ''],
    ['HTTP/2', serveHttp2, '2-prior-knowledge', ''],
    ['eachHop', serve, '1.1', 'eachHop: [(next) => next]'],
    ['a rate limit', serve, '1.1', 'rateLimit: ua.RateLimit.perHost({ requests: 1, per: 600000 })'],
  ])(
    'with %s, a server that hangs does not keep the process alive',
    async (name, start, version, option) => {
      let count = 0
      const { url } = await start(
        (_, response) => count++ === 0 && response.writeHead(200, control).end(),
      )
      const { stdout } = await runScript(`
      const client = ua.Client.make({ cache: ua.Cache.memory(), ${option} })()
      const request = pipe(ua.GET('${url}'), ua.withHttpVersion('${version}'), ua.withTls({ ca: ${JSON.stringify(ca)} }), ua.withTimeout(600000))
      await client.send(request)()
      console.log((await client.send(request)()).right.cache)
      await new Promise((resolve) => setTimeout(resolve, 300))`)
      expect([stdout, count]).toEqual(['stale\n', name === 'a rate limit' ? 1 : 2])
    },
  )
})
