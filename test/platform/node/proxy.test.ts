import { pipe } from 'fp-ts/function'
import { createSecureServer } from 'node:http2'
import * as net from 'node:net'
import { inspect } from 'node:util'
import * as ua from '../../../src'
import { GET } from '../../../src'
import { ca, identity, loopback } from '../../support/certificates'
import { afterTest } from '../../support/cleanup'
import { failsWith, jsonOf, newClient, succeeds, textOf } from '../../support/outcomes'
import { routes, splice, startProxy, startSocks } from '../../support/proxies'
import { closedPort, echo, listen, scripted, serve, serveTls } from '../../support/servers'

const credentials = `Basic ${btoa('a@b:100%')}`

describe.each(['http', 'https'])('through an %s proxy', (scheme) => {
  const through = (proxy: { url: string }, url: string) =>
    pipe(GET(url), ua.withProxy(proxy.url), ua.withTls({ ca }))

  test('a plain request goes in absolute form, with the credentials', async () => {
    const seen = await jsonOf(
      newClient().send(through(await startProxy(scheme), 'http://a.test/p?q#f')),
    )
    expect(seen).toMatchObject({
      url: 'http://a.test/p?q',
      headers: { host: 'a.test', 'proxy-authorization': credentials },
    })
  })

  test.each(['1.1', '2'] as const)(
    'HTTP/%s over TLS goes through one tunnel, and the origin sees no credentials',
    async (version) => {
      const proxy = await startProxy(scheme)
      const { port } = await listen(
        createSecureServer({ ...identity(['a.test']), allowHTTP1: true }, echo as never),
      )
      const task = newClient().send(
        ua.withHttpVersion(version)(through(proxy, `https://a.test:${port}`)),
      )
      expect((await succeeds(task)).httpVersion).toBe(version)
      expect(await textOf(task)).not.toContain('proxy-')
      expect(proxy.connects.map((one) => [one.url, one.headers['proxy-authorization']])).toEqual([
        [`a.test:${port}`, credentials],
      ])
    },
  )

  test('the certificate is checked against the target', async () => {
    const { port } = await serveTls(loopback, echo)
    await failsWith(
      'TlsError',
      newClient().send(through(await startProxy(scheme), `https://a.test:${port}`)),
    )
  })
})

test('a typed Proxy-Authorization never goes to an origin', async () => {
  const { url } = await serve(echo)
  expect(
    await textOf(pipe(GET(url), ua.withHeader('Proxy-Authorization', 'x'), newClient().send)),
  ).not.toContain('proxy-')
})

test.each([
  ['HTTP/1.1 407 Who\r\nContent-Length: 2\r\n\r\nno', 407],
  ['nonsense\r\n', undefined],
  ['', undefined],
])('%j in answer to CONNECT is a ProxyError without the password', async (bytes, status) => {
  const { url } = await scripted([{ bytes, close: true }])
  const error = await failsWith(
    'ProxyError',
    pipe(GET('https://a.test'), ua.withProxy(url.replace('//', '//u:hunter2@')), newClient().send),
  )
  expect([
    error.status,
    error.requestSent,
    inspect([error, error.cause], { depth: 9 }).includes('hunter2'),
  ]).toEqual([status, false, false])
})

test.each(['http', 'socks5h'])(
  'an %s proxy that is down or stalls gives a typed error',
  async (scheme) => {
    const via = (port: number) =>
      pipe(
        GET('https://a.test'),
        ua.withProxy(`${scheme}://127.0.0.1:${port}`),
        ua.withTimeouts({ connect: 300 }),
        newClient().send,
      )
    expect((await failsWith('ProxyError', via(await closedPort()))).code).toBe('ECONNREFUSED')
    expect((await failsWith('Timeout', via((await listen(net.createServer())).port))).phase).toBe(
      'connect',
    )
  },
)

test('the route is chosen again at each redirect', async () => {
  const proxy = await startProxy('http')
  const { url } = await serve((_, response) =>
    response.writeHead(302, { location: 'http://localhost/x' }).end(),
  )
  Object.assign(process.env, { http_proxy: proxy.url, no_proxy: '127.0.0.0/8' })
  afterTest(() => Object.assign(process.env, { http_proxy: '', no_proxy: '' }))
  const response = await succeeds(newClient().send(GET(url)))
  expect([response.redirects.length, JSON.parse(ua.Response.text(response)).url]).toEqual([
    1,
    'http://localhost/x',
  ])
})

test.each([
  ['socks5h', '\x03\x09localhost'],
  ['socks5', '\x01\x7f\0\0\x01'],
])('%s asks for the address that its name promises', async (scheme, address) => {
  let asked = ''
  const proxy = await listen(
    net.createServer((socket) =>
      socket.once('data', () => {
        socket.write(Uint8Array.of(5, 0))
        socket.once('data', (request) => {
          asked = request.toString('latin1', 3, request.length - 2)
          splice(
            socket,
            request.readUInt16BE(request.length - 2),
            Uint8Array.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0),
          )
        })
      }),
    ),
    scheme,
  )
  const { port } = await serve(echo)
  const seen = await jsonOf(
    pipe(GET(`localhost:${port}/p`), ua.withProxy(proxy.url), newClient().send),
  )
  expect([seen.url, asked]).toEqual(['/p', address])
})

test.each([
  [ua.withUserAgent('mine/1'), 'mine/1'],
  [ua.withoutHeader('User-Agent'), undefined],
])("CONNECT has the request's User-Agent", async (change, expected) => {
  const proxy = await startProxy('http')
  const { url } = await serveTls(loopback, echo)
  await succeeds(
    pipe(GET(url), change, ua.withProxy(proxy.url), ua.withTls({ ca }), newClient().send),
  )
  expect(proxy.connects[0].headers['user-agent']).toBe(expected)
})

test.each([
  ['password', `u:${'p'.repeat(300)}@`, 'a.test'],
  ['user name', `${'é'.repeat(128)}:p@`, 'a.test'],
  ['password', 'u:%ff@', 'a.test'],
  ['host', '', 'a.'.repeat(150)],
])('a %s that SOCKS has no room for is refused', async (what, login, host) => {
  const { port } = await startSocks('socks5h')
  const request = ua.withProxy(`socks5h://${login}127.0.0.1:${port}`)(GET(host))
  expect((await failsWith('InvalidRequest', newClient().send(request))).message).toContain(what)
})

describe('what the network causes is retried, even for a POST', () => {
  const faults = {
    closes: (socket: net.Socket) => socket.once('data', () => socket.end()),
    resets: (socket: net.Socket) => socket.once('data', () => socket.resetAndDestroy()),
    'closes at once': (socket: net.Socket) => socket.destroy(),
  }
  const tries = async (request: ua.Request, { sockets }: { sockets: unknown[] }) => {
    const { _tag } = await newClient().send(ua.withRetry({ limit: 2, baseDelay: 1 })(request))()
    return _tag === 'Left' && sockets.length
  }

  describe.each(Object.entries(faults))('where the peer %s', (_, fault) => {
    test.each(['http', 'https', 'socks5', 'socks5h'])('and is an %s proxy', async (scheme) => {
      const proxy = await listen(net.createServer(fault), scheme)
      expect(await tries(ua.withProxy(proxy.url)(ua.POST('https://127.0.0.1')), proxy)).toBe(3)
    })

    test.each(routes)('in the TLS handshake of $name', async ({ prepare }) => {
      const server = await listen(net.createServer(fault), 'https')
      expect(await tries((await prepare())(ua.POST(server.url)), server)).toBe(3)
    })
  })

  test.each([
    ['the server refused it', 5, 3],
    ['the host is out of reach', 4, 3],
    ['but not where its rules forbid it', 2, 1],
  ])('where a SOCKS proxy says that %s', async (_, reply, count) => {
    const proxy = await startSocks('socks5h', reply)
    expect(await tries(ua.withProxy(proxy.url)(ua.POST('http://127.0.0.1')), proxy)).toBe(count)
  })
})

test('on Windows, where names ignore case, HTTP_PROXY is still not read', async () => {
  const [{ url }, proxy] = [await serve(echo), await startProxy('http')]
  const variables = { HTTP_PROXY: proxy.url }
  const { platform, env } = process
  afterTest(() =>
    Object.defineProperties(process, { platform: { value: platform }, env: { value: env } }),
  )
  Object.defineProperties(process, {
    platform: { value: 'win32' },
    env: { value: new Proxy(variables, { get: (all, name: string) => all[name.toUpperCase()] }) },
  })
  expect((await jsonOf(newClient().send(GET(url)))).url).toBe('/')
})
