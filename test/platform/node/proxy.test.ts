import { pipe } from 'fp-ts/function'
import * as http from 'node:http'
import { createSecureServer } from 'node:http2'
import * as https from 'node:https'
import * as net from 'node:net'
import { inspect } from 'node:util'
import * as ua from '../../../src'
import { GET } from '../../../src'
import { ca, identity, loopback } from '../../support/certificates'
import { afterTest } from '../../support/cleanup'
import { failsWith, jsonOf, newClient, succeeds, textOf } from '../../support/outcomes'
import { closedPort, echo, listen, scripted, serve, serveTls } from '../../support/servers'

const splice = (client: net.Socket, port: number, greeting: string | Uint8Array) => {
  const upstream = net.connect(port, '127.0.0.1', () => {
    client.write(greeting)
    client.pipe(upstream).pipe(client)
  })
  upstream.on('error', () => client.destroy())
  client.on('error', () => undefined).on('close', () => upstream.destroy())
}

/** Answers plain requests itself, and tunnels to the asked port on loopback. */
const startProxy = async (scheme: string) => {
  const connects: http.IncomingMessage[] = []
  const server = scheme === 'http' ? http.createServer(echo) : https.createServer(loopback, echo)
  server.on('connect', (request: http.IncomingMessage, socket: net.Socket) => {
    connects.push(request)
    splice(
      socket,
      Number(request.url!.split(':').at(-1)),
      'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n',
    )
  })
  const { url } = await listen(server, scheme)
  return { url: url.replace('//', '//a%40b:100%@'), connects }
}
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
