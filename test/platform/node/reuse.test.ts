import { flow, pipe } from 'fp-ts/function'
import * as http from 'node:http'
import * as http2 from 'node:http2'
import * as net from 'node:net'
import type { TLSSocket } from 'node:tls'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { ca, identity, loopback } from '../../support/certificates'
import {
  block,
  failsWith,
  newClient,
  passTime,
  sleep,
  succeeds,
  textOf,
  until,
} from '../../support/outcomes'
import { serveBoth, startRelay, startSocks } from '../../support/proxies'
import { bodyOf, echo, type Handler, listen, lookupOf, serveHttp2 } from '../../support/servers'

const hello: Handler = (_, response) => response.end('hello')
const times = <A>(count: number, run: () => Promise<A>) =>
  Promise.all(Array.from({ length: count }, run))

const secureServer = (handler: Handler) =>
  http2.createSecureServer({ ...loopback, allowHTTP1: true }, handler as never)

describe.each([
  ['HTTP/1.1', 'http', '1.1', (handler: Handler) => http.createServer(handler)],
  ['HTTP/1.1 over TLS', 'https', '1.1', secureServer],
  [
    'HTTP/2',
    'http',
    '2-prior-knowledge',
    (handler: Handler) => http2.createServer(handler as never),
  ],
  ['HTTP/2 over TLS', 'https', '2', secureServer],
] as const)('%s', (_, scheme, version, create) => {
  const start = (handler = hello, host?: string, port?: number) =>
    listen(create(handler), scheme, host, port)
  const clientWith = (options?: ua.ClientOptions) =>
    newClient({ defaults: flow(ua.withHttpVersion(version), ua.withTls({ ca })), ...options })

  test.each([
    ['the process was stopped', () => block(150), 100],
    ['the machine slept', () => passTime(60_000), 30_000],
  ])('a connection is not used after %s for longer than keepAlive', async (_, pause, keepAlive) => {
    const { url, sockets } = await start()
    const task = clientWith({ keepAlive }).send(GET(url))
    await succeeds(task)
    pause()
    await succeeds(task)
    expect(sockets).toHaveLength(2)
  })

  test('a POST is not sent on a connection that was closed while the event loop was blocked', async () => {
    const relay = await startRelay((await start()).port)
    const task = clientWith().send(POST(`${scheme}://127.0.0.1:${relay.port}`))
    await succeeds(task)
    await sleep(20)
    relay.sockets[0].destroy()
    block(20)
    expect(await textOf(task)).toBe('hello')
  })

  test('after maxConnectionAge a name is looked up again, and the old connection finishes its work', async () => {
    let finish = () => undefined as unknown
    const old = await start((request, response) =>
      request.url === '/slow' ? (finish = () => response.end('slow')) : response.end('old'),
    )
    await start((_, response) => response.end('new'), '127.0.0.2', old.port)
    let address = '127.0.0.1'
    const { send } = clientWith({
      maxConnectionAge: 600,
      lookup: (_, __, done) => done(null, address),
    })
    const get = (path: string) => textOf(send(GET(`${scheme}://localhost:${old.port}${path}`)))
    const slow = get('/slow')
    await get('/')
    address = '127.0.0.2'
    // A steady flow of requests never lets the connection be idle for long.
    const answers = [await get('/')]
    while (answers.at(-1) === 'old' && answers.length < 100)
      answers.push(await sleep(20).then(() => get('/')))
    expect(answers.at(-1)).toBe('new')
    finish()
    expect(await slow).toBe('slow')
    await until(() => old.open() === 0)
  })

  test.each([{ maxConnectionAge: 0 }, { maxIdleConnections: 0 }, { keepAlive: 0 }])(
    'with %j every request is served, and no connection stays',
    async (options) => {
      const { url, open } = await start()
      const task = clientWith(options).send(POST(url))
      expect(await times(5, () => textOf(task))).toEqual(Array(5).fill('hello'))
      await until(() => open() === 0)
    },
  )

  test('maxIdleConnections holds over all origins, and the longest idle goes first', async () => {
    const servers = [await start(), await start(), await start()]
    const { send } = clientWith({ maxIdleConnections: 2, keepAlive: 60_000 })
    for (const at of [0, 1, 0, 2]) await succeeds(send(GET(servers[at].url)))
    await until(() => servers[1].open() === 0)
    expect(servers.map(({ sockets, open }) => [sockets.length, open()])).toEqual([
      [1, 1],
      [1, 0],
      [1, 1],
    ])
  })

  test('after a 421 the request is sent once more, on a new connection', async () => {
    const served = new Set<unknown>()
    const { url, sockets } = await start(async (request, response) => {
      const { remotePort } = request.socket
      const body = await bodyOf(request)
      response.writeHead(served.has(remotePort) || request.url === '/never' ? 421 : 200).end(body)
      served.add(remotePort)
    })
    const { send } = clientWith()
    for (const text of 'abcd')
      expect(await pipe(POST(url), ua.withText(text), send, succeeds)).toMatchObject({
        status: 200,
        body: { length: 1 },
      })
    expect(sockets).toHaveLength(4)
    expect((await succeeds(send(GET(`${url}/never`)))).status).toBe(421)
    expect(sockets).toHaveLength(5)
  })

  describe.each<[string, (socket: net.Socket) => unknown]>([
    ['resets', (socket) => socket.once('data', () => socket.resetAndDestroy())],
    ['hangs up', (socket) => socket.once('data', () => socket.end())],
    ['stalls', () => undefined],
  ])('where the first of two addresses accepts and then %s', (_, fault) => {
    const setUp = async () => {
      const bad = await listen(net.createServer(fault))
      await start(hello, '127.0.0.2', bad.port)
      const { send } = clientWith({ lookup: lookupOf('127.0.0.1', '127.0.0.2'), keepAlive: 0 })
      return { bad, send, request: GET(`${scheme}://localhost:${bad.port}`) }
    }

    test('a retry goes to the other, and so do later requests', async () => {
      const { bad, send, request } = await setUp()
      const hasty = ua.withTimeouts({ connect: 300, firstByte: 300 })
      const task = pipe(request, hasty, ua.withRetry({ limit: 3, baseDelay: 0 }), send)
      expect([await textOf(task), await textOf(task), bad.sockets.length]).toEqual([
        'hello',
        'hello',
        1,
      ])
    })

    test('without retries, only one request fails', async () => {
      const { send, request } = await setUp()
      expect((await pipe(request, ua.withTimeout(200), send)())._tag).toBe('Left')
      expect(await textOf(send(request))).toBe('hello')
    })
  })

  test('one caller in a hurry does not turn the others from a healthy address', async () => {
    const { port } = await start(
      (request, response) => request.url === '/' && response.end('first'),
    )
    await start(hello, '127.0.0.2', port)
    const { send } = clientWith({ lookup: lookupOf('127.0.0.1', '127.0.0.2') })
    const request = GET(`${scheme}://localhost:${port}`)
    await succeeds(send(request))
    await failsWith('Timeout', pipe(request, ua.withPath('slow'), ua.withTimeout(30), send))
    expect(await textOf(send(request))).toBe('first')
  })

  test('idle connections to an address that has stopped answering are passed over', async () => {
    let alive = true
    const { port } = await start(
      (_, response) => alive && sleep(20).then(() => response.end('first')),
    )
    await start(hello, '127.0.0.2', port)
    const { send } = clientWith({ lookup: lookupOf('127.0.0.1', '127.0.0.2') })
    const request = GET(`${scheme}://localhost:${port}`)
    await times(5, () => succeeds(send(request)))
    alive = false
    const task = pipe(
      request,
      ua.withTimeouts({ firstByte: 300 }),
      ua.withRetry({ limit: 1, baseDelay: 0 }),
      send,
    )
    expect(await textOf(task)).toBe('hello')
  })
})

test('a SOCKS proxy is given another address after one has failed', async () => {
  const asked: number[] = []
  const { port } = await listen(http.createServer(hello))
  const socks = await startSocks('socks5')
  const relay = await listen(
    net.createServer((client) => {
      const upstream = net.connect(socks.port, '127.0.0.1').on('error', () => undefined)
      client.on('data', (bytes) => {
        if (bytes.length === 10 && asked.push(bytes[7]) === 1) client.resetAndDestroy()
      })
      client
        .on('close', () => upstream.destroy())
        .pipe(upstream)
        .pipe(client)
    }),
    'socks5',
  )
  const { send } = newClient({ lookup: lookupOf('::1', '127.0.0.1', '127.0.0.2') })
  await succeeds(
    pipe(
      GET(`a.test:${port}`),
      ua.withProxy(relay.url),
      ua.withRetry({ limit: 1, baseDelay: 0 }),
      send,
    ),
  )
  expect(asked).toEqual([1, 2])
})

test.each(['1.1', '2'] as const)(
  'over HTTP/%s each of 70 tenants keeps its own connection',
  async (version) => {
    const { url, sockets } = await serveBoth(
      (request, response) =>
        response.end((request.socket as TLSSocket).getPeerCertificate().subject.CN),
      { ca, requestCert: true },
    )
    const { send } = newClient({ keepAlive: 60_000 })
    const tenants = Array.from({ length: 70 }, (_, at) => ({
      name: `t${at}`,
      ...identity([`t${at}`]),
    }))
    for (const round of [1, 2]) {
      for (const { name, key, cert } of tenants) {
        const tls = round === 1 ? { ca, key, cert } : { cert, key, ca }
        expect(
          await textOf(pipe(GET(url), ua.withTls(tls), ua.withHttpVersion(version), send)),
        ).toBe(name)
      }
    }
    expect(sockets).toHaveLength(70)
  },
)

describe('when endless answers hold all the streams of an HTTP/2 connection', () => {
  const setUp = async (options?: ua.ClientOptions) => {
    const endless: http.ServerResponse[] = []
    const server = await serveHttp2(
      (request, response) =>
        request.url === '/endless' ? endless.push(response) : echo(request, response),
      { settings: { maxConcurrentStreams: 2 } },
    )
    const { send } = newClient({ defaults: ua.withHttpVersion('2-prior-knowledge'), ...options })
    const hold = async (count: number) => {
      const wanted = endless.length + count
      for (let at = 0; at < count; at++) void send(GET(`${server.url}/endless`))()
      await until(() => endless.length === wanted)
    }
    await hold(2)
    return { ...server, send, hold, endless }
  }

  test('a request gets a second connection, which later ones use too', async () => {
    const { url, send, sockets } = await setUp()
    for (const _ of [1, 2, 3]) await succeeds(send(POST(url)))
    expect(sockets).toHaveLength(2)
  })

  test('more of them get as many connections as they need', async () => {
    const { hold, sockets } = await setUp()
    await hold(9)
    expect(sockets).toHaveLength(6)
  })

  type Server = Awaited<ReturnType<typeof setUp>>['server']

  test.each<[string, ua.ClientOptions, (server: Server) => unknown]>([
    ['maxConnections is reached', { maxConnections: 1 }, () => undefined],
    [
      'the server cuts others off',
      {},
      (server) => server.on('connection', (socket) => socket.destroy()),
    ],
    [
      'the server sends others away',
      {},
      (server) => server.on('session', (session) => session.close()),
    ],
    ['the server is silent on others', {}, (server) => server.removeAllListeners('connection')],
  ])('a request waits for room if %s', async (_, options, limit) => {
    const { url, send, server, sockets, endless } = await setUp(options)
    limit(server)
    let answered = false
    const waiting = succeeds(send(POST(url))).finally(() => (answered = true))
    await sleep(600)
    expect(answered).toBe(false)
    endless[0].end()
    await waiting
    expect(sockets.length).toBeLessThanOrEqual(2)
  })

  test('a second connection that has failed is tried again', async () => {
    const { url, send, server, sockets } = await setUp()
    server.once('connection', (socket) => socket.destroy())
    await succeeds(send(GET(url)))
    expect(sockets).toHaveLength(3)
  })

  test('a GET whose connection was lost does not take another that is as old', async () => {
    const { url, send, hold, sockets, endless } = await setUp()
    await hold(1)
    endless.forEach((response) => response.end())
    await succeeds(send(GET(url)))
    await sleep(20)
    sockets.forEach((socket) => socket.destroy())
    await succeeds(send(GET(url)))
  })
})

test.each(['maxIdleConnections', 'maxConnectionAge'])(
  '%s is checked, and is refused over fetch',
  async (name) => {
    for (const options of [{ [name]: -1 }, { [name]: 1, fetch }])
      expect(
        (await failsWith('InvalidRequest', newClient(options).send(GET('127.0.0.1:1')))).message,
      ).toContain(name)
  },
)
