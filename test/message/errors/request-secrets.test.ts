import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as net from 'node:net'
import * as U from '../../../src'
import { afterTest } from '../../support/cleanup'
import { failsWith, newClient, succeeds } from '../../support/outcomes'
import { listen, serve } from '../../support/servers'
import { leftOf, rightOf } from '../../support/values'

const { GET, POST, Response, Stub } = U

const url = 'http://a.test/'
const secret = `Xq9z/+${'Wv7k'.repeat(15)}`
const leak = /xq9z|wv7k/i
const codec = t.type({ echo: t.number })
const jar = U.CookieJar.setCookie(`id=${secret}`, url, 0)(U.CookieJar.empty)
const around =
  (change: U.Combinator): U.Middleware =>
  (next) =>
    flow(change, next)

const sources: Array<[string, U.Combinator, U.StubOptions?]> = [
  ['withBearer', U.withBearer(secret)],
  ['withBasicAuth', U.withBasicAuth('me', secret)],
  ['withDigestAuth', U.withDigestAuth('me', secret)],
  ['a typed login', U.withHeader('Authorization', `Basic ${btoa(`me:${secret}`)}`)],
  ['a URL', U.withUrl(`http://me:${encodeURIComponent(secret)}@a.test/`)],
  ['a header', U.withHeader('X-Api-Key', secret)],
  ['a typed cookie', U.withHeader('Cookie', `a=1; id=${secret}`)],
  ['a jar', U.withCookies(jar)],
  ['a query', U.withQuery({ api_key: secret })],
  ['a form', U.withForm({ password: secret })],
  ['a part', U.withMultipart({ password: secret })],
  ['JSON', U.withJson({ user: { passwords: [secret] } })],
  ['the URL of a proxy', U.withProxy(`http://me:${secret}@proxy.test`)],
  ['the defaults', identity, { defaults: U.withBearer(secret) }],
  ['a middleware', identity, { middleware: [around(U.withBearer(secret))] }],
  ['refreshingBearer', identity, { middleware: [U.refreshingBearer(TE.of({ token: secret }))] }],
]

const json = JSON.stringify({ echo: secret })
const streamed =
  (read: (response: U.StreamingResponse) => AsyncIterable<E.Either<Error, unknown>>) =>
  (client: U.Client, request: U.Request) =>
    client.sendStream(flow(read, U.collect()))(request)()
const buffered =
  (read: (response: U.Response) => E.Either<Error, unknown>) =>
  (client: U.Client, request: U.Request) =>
    TE.flatMapEither(client.send(request), read)()
const eventStream = { 'Content-Type': 'text/event-stream' }

type Reader = (client: U.Client, request: U.Request) => Promise<E.Either<Error, unknown>>

const echoes: Array<[string, U.Response, Reader]> = [
  ['a field', Response.make(200, {}, json), buffered(U.decodeJson(codec))],
  ['a reason', { ...Response.make(401), reason: secret }, buffered(U.ensureSuccess)],
  ['a line', Response.make(200, {}, json), streamed(U.decodeNdjson(codec))],
  ['a page', Response.make(200, {}, `<p>${secret}</p>`), streamed(U.decodeNdjson(codec))],
  ['an event', Response.make(200, {}, `data: ${json}\n\n`), streamed(U.decodeEvents(codec))],
  [
    'an event of an event source',
    Response.make(200, eventStream, `data: ${json}\n\n`),
    async (client, request) => {
      const events = await U.collect({ limit: 1 })(U.eventSource({ client })(request))()
      return U.decodeEventData(codec)(rightOf(events)[0])
    },
  ],
  [
    'a page of many',
    Response.make(200, {}, json),
    (client, request) => U.collect()(U.paginate(codec, { client })(request))(),
  ],
  [
    'what a handler throws',
    Response.make(200, {}, secret),
    buffered(U.matchStatus({ 200: (answer) => E.right(BigInt(Response.text(answer))) })),
  ],
]

describe.each(sources)('a secret from %s is masked', (...[, put, options]) => {
  test.each(echoes)('where the server quotes it in %s', async (_, answer, read) => {
    const client = Stub.client(() => answer, options)
    const { message } = leftOf(await read(client, put(POST(url))))
    expect(message).toContain('***')
    expect(message).not.toMatch(leak)
  })
})

test.each(sources.filter(([, , options]) => !options))(
  'a secret from %s is masked in the InvalidRequest of a middleware',
  async (...[, put]) => {
    const refuse = () => () => TE.left(U.HttpError.make('InvalidRequest', `not with ${secret}`))
    const client = Stub.client(() => Response.make(200), { middleware: [refuse] })
    const { message } = await failsWith('InvalidRequest', client.send(put(POST(url))))
    expect(message).toMatch(/: not with \*\*\*$/)
  },
)

test('a login is masked as Basic sends it, and a password in each way that it may be read', async () => {
  const password = 'é"\\ Xq9z'
  const quoted = [Buffer.from(`me:${password}`).toString('base64'), password]
  const client = Stub.client(() =>
    Response.make(200, {}, JSON.stringify([...quoted, encodeURIComponent(password)])),
  )
  const response = await succeeds(client.send(U.withBasicAuth('me', password)(GET(url))))
  const { message } = leftOf(U.decodeJson(t.array(t.number))(response))
  expect(message.match(/got [^;]*/g)).toEqual(Array(3).fill('got "***"'))
})

test('a token is masked in a URL that the server redirects to', async () => {
  const client = Stub.client((request) =>
    Response.make(request.url === url ? 302 : 404, { Location: `/${encodeURIComponent(secret)}` }),
  )
  const response = await succeeds(client.send(U.withBearer(secret)(GET(url))))
  expect(leftOf(U.ensureSuccess(response)).url).toBe(`${url}***`)
})

test('a user name or a cookie that is in the URL as well stays there', async () => {
  const request = pipe(
    GET(`${url}octocat/english`),
    U.withBasicAuth('octocat', secret),
    U.withHeader('Cookie', 'lang=english'),
  )
  const response = await succeeds(Stub.client(() => Response.make(404)).send(request))
  expect(leftOf(U.ensureSuccess(response)).url).toBe(request.url)
})

test('a token from eachHop is masked in an answer that breaks the protocol', async () => {
  const server = await listen(
    net.createServer((socket) =>
      socket.once('data', () => socket.end(`HTTP/1.1 200 OK\r\nContent-Length: ${secret}\r\n\r\n`)),
    ),
  )
  const client = newClient({ eachHop: [around(U.withBearer(secret))] })
  const { message } = await failsWith('ProtocolError', client.send(GET(server.url)))
  expect(message).toMatch(/number: "\*\*\*…"/)
})

describe('the login of a proxy from the environment is masked', () => {
  const throughProxy = async () => {
    const proxy = await serve((_, response) => response.writeHead(407, secret).end())
    proxy.server.on('connect', (_, socket: net.Socket) =>
      socket.end(`HTTP/1.1 407 ${secret}\r\n\r\n`),
    )
    const address = proxy.url.replace('//', `//me:${secret}@`)
    const settings = { http_proxy: address, https_proxy: address, no_proxy: '', NO_PROXY: '' }
    for (const [name, value] of Object.entries(settings)) {
      const before = process.env[name]
      afterTest(() =>
        before === undefined ? delete process.env[name] : (process.env[name] = before),
      )
      process.env[name] = value
    }
    return { client: newClient(), target: proxy.url }
  }

  test('in its answer to CONNECT', async () => {
    const { client, target } = await throughProxy()
    const task = client.send(GET(target.replace('http', 'https')))
    expect((await failsWith('ProxyError', task)).message).toMatch(/407 \*\*\*$/)
  })

  test('in its answer to a plain request', async () => {
    const { client, target } = await throughProxy()
    const response = await succeeds(client.send(GET(target)))
    expect(leftOf(U.ensureSuccess(response)).message).toMatch(/407 \*\*\*$/)
  })
})
