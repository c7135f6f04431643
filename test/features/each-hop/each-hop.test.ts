import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { gzipSync } from 'node:zlib'
import * as U from '../../../src'
import {
  failsWith,
  jsonOf,
  newClient,
  readAll,
  succeeds,
  textOf,
  until,
} from '../../support/outcomes'
import { echo, type Handler, serve, serveHttp2 } from '../../support/servers'

const { GET, POST, Response, Stub } = U
const header = (name: string, { headers }: { headers: U.Headers }) =>
  U.Headers.getAll(name)(headers).join()
const changing =
  (change: U.Combinator): U.Middleware =>
  (next) =>
    flow(change, next)
const answering = (eachHop: U.Middleware[], ...answers: Array<U.Response | U.HttpError>) =>
  Stub.client(() => answers.shift() ?? Response.make(200), { eachHop })

test('sees each redirect and retry, with its whole URL and final headers, and is applied once', async () => {
  const seen: string[] = []
  const watch = jest.fn<U.Send, [U.Send]>(
    (next) => (request) =>
      pipe(
        next(request),
        TE.tapIO(
          ({ status }) =>
            () =>
              seen.push(
                `${request.url} ${header('host', request)} ${header('cookie', request)} ${header('authorization', request)} ${status}`,
              ),
        ),
      ),
  )
  const stub = answering(
    [watch],
    Response.make(302, { Location: 'b', 'Set-Cookie': 'c=1' }),
    Response.make(503),
  )
  const request = pipe(
    GET('a'),
    U.withBaseUrl('http://a.test/v1'),
    U.withBearer('t'),
    U.withRetry({ limit: 1, baseDelay: 0 }),
  )
  const response = await succeeds(stub.send(request))
  expect(seen).toEqual([
    'http://a.test/v1/a a.test  Bearer t 302',
    'http://a.test/v1/b a.test c=1 Bearer t 503',
    'http://a.test/v1/b a.test c=1 Bearer t 200',
  ])
  expect([response.request, response.redirects.length, watch.mock.calls.length]).toEqual([
    request,
    1,
    1,
  ])
})

describe.each<
  [string, (handler: Handler) => Promise<{ url: string }>, U.ClientOptions, U.Combinator]
>([
  ['HTTP/1.1', serve, {}, identity],
  ['HTTP/2', serveHttp2, {}, U.withHttpVersion('2-prior-knowledge')],
  ['fetch', serve, { fetch }, identity],
])('over %s', (_, serve, options, prepare) => {
  const clientOf = (...eachHop: U.Middleware[]) => newClient({ ...options, eachHop })
  const start = async (handler: Handler) => prepare(POST((await serve(handler)).url))

  test.each([
    ['JSON', U.withJson({ a: 'é' })],
    ['a form', U.withForm({ a: 1 })],
    ['a multipart form', U.withMultipart({ a: 1 })],
  ])('a signature over %s holds for what arrives', async (_, body) => {
    const sign = changing((request) =>
      U.withHeader(
        'X-Signed',
        btoa(
          header('content-type', request) +
            Buffer.from(U.Request.bytes(request)).toString('latin1'),
        ),
      )(request),
    )
    const seen = await jsonOf(clientOf(sign).send(body(await start(echo))))
    expect(atob(seen.headers['x-signed'])).toBe(seen.headers['content-type'] + seen.body)
  })

  test('a streamed body passes under the boundary that was shown', async () => {
    const note = changing((request) =>
      U.withHeader('X-Type', header('content-type', request))(request),
    )
    const { headers, body } = await jsonOf(
      clientOf(note).send(U.withMultipart({ a: new Blob(['b']) })(await start(echo))),
    )
    expect(headers['x-type']).toBe(headers['content-type'])
    expect(body).toContain(`b\r\n--${headers['x-type'].split('=')[1]}--`)
  })

  test("the library's headers follow a new URL and a new body", async () => {
    const { url } = await serve(echo)
    const request = U.withText('a')(await start((_, response) => response.end('{}')))
    const { headers, body } = await jsonOf(
      clientOf(changing(flow(U.withUrl(url), U.withJson([1, 2])))).send(request),
    )
    expect([headers.host ?? headers[':authority'], headers['content-type'], body]).toEqual([
      url.slice(7),
      'application/json',
      '[1,2]',
    ])
  })

  test('under send it has the whole body, and under sendStream the stream goes through', async () => {
    const request = await start((_, response) =>
      response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync('x'.repeat(1e6))),
    )
    const seen: unknown[] = []
    const client = clientOf(
      (next) => (request) =>
        pipe(
          next(request),
          TE.tapIO(
            ({ body }) =>
              () =>
                seen.push([U.Client.isStreaming(request), body.length]),
          ),
        ),
    )
    expect((await textOf(client.send(request))).length).toBe(1e6)
    expect((await succeeds(client.sendStream(readAll)(request))).length).toBe(1e6)
    expect(seen).toEqual([
      [false, 1e6],
      [true, 0],
    ])
  })

  test('an abort ends a stream that has come through', async () => {
    const controller = new AbortController()
    const request = U.withSignal(controller.signal)(
      await start((_, response) => response.write('a')),
    )
    await failsWith(
      'Aborted',
      clientOf(identity).sendStream((response) => (controller.abort(), readAll(response)))(request),
    )
  })
})

test('may answer by itself, and its answer is followed like any other', async () => {
  const own: U.Middleware = () => (request) =>
    TE.right(
      request.url.endsWith('b')
        ? Response.make(200, {}, header('cookie', request))
        : Response.make(302, { Location: 'b', 'Set-Cookie': 'c=1' }),
    )
  const stub = answering([own])
  expect(await textOf(stub.send(GET('a.test')))).toBe('c=1')
  expect(String(await succeeds(stub.sendStream(readAll)(GET('a.test'))))).toBe('c=1')
  expect(stub.requests()).toEqual([])
})

test('a refusal of a later hop tells that the first was sent', async () => {
  const policy: U.Middleware = (next) => (request) =>
    request.url.includes('b.test')
      ? TE.left(U.HttpError.make('InvalidRequest', 'not there'))
      : next(request)
  const moved = () => Response.make(303, { Location: '//b.test' })
  expect(
    await failsWith('InvalidRequest', answering([policy], moved()).send(POST('a.test'))),
  ).toMatchObject({ url: 'http://b.test/', requestSent: true })
  const down = U.HttpError.make('ConnectError', 'down')
  expect(
    (await failsWith('ConnectError', answering([identity], moved(), down).send(POST('a.test'))))
      .requestSent,
  ).toBe(true)
  expect(
    (await failsWith('ConnectError', answering([identity], down).send(POST('a.test')))).requestSent,
  ).toBe(false)
})

test('a POST that has gone through it is not retried', async () => {
  const stub = answering([identity], U.HttpError.make('ConnectionLost', 'reset'))
  await failsWith(
    'ConnectionLost',
    pipe(POST('a.test'), U.withRetry({ limit: 1, baseDelay: 0 }), stub.send),
  )
  expect(stub.requests()).toHaveLength(1)
})

test('the total timeout ends a middleware that is slow, and what it sends later goes nowhere', async () => {
  let late: (() => Promise<unknown>) | undefined
  const stub = answering([
    (next) => (request) => () => ((late = next(request)), new Promise(() => undefined)),
  ])
  await failsWith('Timeout', pipe(POST('a.test'), U.withTimeout(20), stub.send))
  expect(await late?.()).toMatchObject({ _tag: 'Left' })
  expect(stub.requests()).toEqual([])
})

test('of two calls at once, the one that loses is ended', async () => {
  let count = 0
  const { url, open } = await serve(
    (_, response) =>
      ++count === 2 && response.writeHead(200, { Connection: 'close' }).end('second'),
  )
  const hedge: U.Middleware = (next) => (request) => () =>
    Promise.race([next(request)(), next(request)()])
  expect(await textOf(newClient({ eachHop: [hedge] }).send(GET(url)))).toBe('second')
  await until(() => open() === 0)
})

test('the body of a redirect is not waited for, and progress is reported once', async () => {
  const { url } = await serve((request, response) =>
    request.url === '/'
      ? response.writeHead(302, { Location: '/b' }).write('a')
      : response.end('done'),
  )
  const progress = jest.fn()
  expect(
    await textOf(pipe(GET(url), U.withProgress(progress), newClient({ eachHop: [identity] }).send)),
  ).toBe('done')
  expect(progress.mock.calls.filter(([{ bytes }]) => bytes === 4)).toHaveLength(1)
})

test('a request made from nothing is run by itself', async () => {
  const first: U.Middleware = (next) => (request) =>
    pipe(
      next(GET('b.test')),
      TE.flatMap(() => next(request)),
    )
  const stub = answering([first])
  await succeeds(stub.send(GET('a.test')))
  expect(stub.requests().map(({ url }) => url)).toEqual(['http://b.test/', 'http://a.test/'])
})

test.each<[U.HttpError['_tag'], string, unknown]>([
  ['CallbackError', 'a middleware', [() => () => () => Promise.reject(new Error('boom'))]],
  ['CallbackError', 'not a Response', [() => () => () => Promise.resolve(E.right(1))]],
  ['InvalidRequest', 'U+000A', [changing(U.withHeader('A', '\n'))]],
  ['InvalidRequest', 'cannot change the setting retry', [changing(U.withRetry({ limit: 1 }))]],
  ['InvalidRequest', 'eachHop must be a list of functions', identity],
])('a fault is a %s that says %j', async (tag, words, eachHop) =>
  expect((await failsWith(tag, answering(eachHop as never).send(GET('a.test')))).message).toContain(
    words,
  ),
)

test('a header that it removes stays away', async () => {
  const stub = answering([
    changing((request) => ({
      ...request,
      headers: U.Headers.remove('Accept')(U.Headers.remove('Authorization')(request.headers)),
    })),
  ])
  await succeeds(stub.send(U.withBearer('t')(GET('a.test'))))
  expect(U.Headers.names(stub.requests()[0].headers)).toEqual([
    'Host',
    'User-Agent',
    'Accept-Encoding',
  ])
})

test('an answer whose body breaks off still sets its cookies', async () => {
  const { url } = await serve((request, response) =>
    response.writeHead(200, { 'Set-Cookie': 'a=1' }).write('a', () => request.socket.end()),
  )
  const { cookies } = await failsWith(
    'ConnectionLost',
    newClient({ eachHop: [identity] }).send(GET(url)),
  )
  expect(U.CookieJar.toArray(cookies)).toHaveLength(1)
})
