// What is built around the interpreter: middleware, the stub, events, pages and `Simple`.

import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ua from '../../src'
import { GET, HttpError, type Middleware, POST, Request, Response, Simple, Stub } from '../../src'
import { afterTest, tempDir } from '../support/cleanup'
import {
  collect,
  failsWith,
  newClient,
  readAll,
  succeeds,
  textOf,
  until,
} from '../support/outcomes'
import { serve } from '../support/servers'

describe('middleware', () => {
  const tagging =
    (name: string): Middleware =>
    (next) =>
    (request) =>
      next(ua.withQuery({ by: name })(request))

  test('runs first to last, around every way of sending, and keeps its state', async () => {
    const counting: Middleware = (next) => {
      let count = 0
      return (request) =>
        next(ua.withQuery({ n: ++count, streaming: ua.Client.isStreaming(request) })(request))
    }
    const { send, sendStream } = Stub.client(({ url }) => Response.make(200, {}, url), {
      middleware: [tagging('a'), counting],
    })
    expect(await textOf(send(GET('a.test')))).toBe('http://a.test/?by=a&n=1&streaming=0')
    expect(String(await succeeds(sendStream(readAll)(GET('a.test'))))).toBe(
      'http://a.test/?by=a&n=2&streaming=1',
    )
  })

  test('can fetch a token and try again, and the stream that it dropped is closed', async () => {
    let dropped = false
    const { url } = await serve(({ url, headers }, response) => {
      if (url === '/token') response.end('fresh')
      else if (headers.authorization) response.end(headers.authorization)
      else
        response
          .writeHead(401)
          .on('close', () => (dropped = true))
          .write('never ends')
    })
    const refreshing: Middleware = (next) => (request) =>
      pipe(
        next(request),
        TE.flatMap(() => next(POST(`${url}/token`))),
        TE.flatMap((token) => next(ua.withBearer(Response.text(token))(request))),
      )
    const { sendStream } = newClient({ middleware: [refreshing] })
    expect(String(await succeeds(sendStream(readAll)(GET(url))))).toBe('Bearer fresh')
    await until(() => dropped)
  })

  test('is a Left if it gives no response', async () => {
    const { sendStream } = newClient({ middleware: [() => () => TE.right(undefined as never)] })
    const error = await failsWith('CallbackError', sendStream(readAll)(GET('127.0.0.1')))
    expect(error.message).toContain('undefined, not a Response')
  })

  test('can answer by itself, and is a Left if it throws', async () => {
    const cached = newClient({
      middleware: [() => () => TE.right(Response.make(200, {}, 'cached'))],
    })
    expect(String(await succeeds(cached.sendStream(readAll)(GET('127.0.0.1'))))).toBe('cached')
    const broken = newClient({ middleware: [() => () => () => Promise.reject(new Error('boom'))] })
    expect((await failsWith('CallbackError', broken.send(GET('127.0.0.1')))).message).toBe(
      'GET 127.0.0.1: a middleware failed: boom',
    )
  })
})

describe('the stub', () => {
  test('records each hop, and its errors are retried and attributed like real ones', async () => {
    const stub = Stub.client(() => HttpError.make('ConnectError', 'down'))
    const error = await failsWith(
      'ConnectError',
      pipe(POST('a.test'), ua.withJson([1]), ua.withRetry({ limit: 1, baseDelay: 0 }), stub.send),
    )
    expect(error).toMatchObject({ message: 'POST http://a.test/: down', requestSent: false })
    expect(stub.requests().map(Request.text)).toEqual(['[1]', '[1]'])
  })

  test.each([() => Promise.reject(new Error('boom')), () => undefined as never])(
    'a handler at fault is a Left',
    async (handler) => {
      await failsWith('CallbackError', Stub.client(handler).send(GET('a.test')))
    },
  )
})

test("a boundary of the caller's is kept, unless a file holds it", async () => {
  const path = join(tempDir(), 'file')
  const stub = Stub.client((request) => Response.make(200, {}, Request.bytes(request)))
  const task = pipe(
    POST('a.test'),
    ua.withHeader('Content-Type', 'multipart/form-data; boundary=mine'),
    ua.withMultipart({ a: ua.Part.file(path) }),
    stub.send,
  )
  writeFileSync(path, '')
  expect(await textOf(task)).toMatch(/^--mine\r\n/)
  writeFileSync(path, `${'x'.repeat(65533)}--mine`)
  expect(await textOf(task)).toMatch(/^--fp-useragent-[0-9a-f]{32}\r\n/)
})

test('a file that shrinks while it is sent is a FileError', async () => {
  const path = join(tempDir(), 'file')
  writeFileSync(path, Buffer.alloc(1e6))
  const shrinking = flow(
    ua.withFile(path),
    ua.withProgress(() => writeFileSync(path, '')),
  )
  await failsWith(
    'FileError',
    Stub.client(() => Response.make(200)).send(shrinking(POST('a.test'))),
  )
})

test('events tell of each hop and of a failure, without secrets', async () => {
  const seen: Array<[string, any]> = []
  for (const name of ['request', 'response', 'error']) {
    const listener = (event: unknown) => seen.push([name, event])
    subscribe(`fp-useragent:${name}`, listener)
    afterTest(() => unsubscribe(`fp-useragent:${name}`, listener))
  }
  const stub = Stub.client(() => Response.make(302, { Location: '/', 'Set-Cookie': 'a=hunter2' }))
  await failsWith(
    'TooManyRedirects',
    pipe(GET('a.test'), ua.withBearer('hunter2'), ua.withMaxRedirects(1), stub.send),
  )
  expect(seen.map(([name]) => name)).toEqual([
    'request',
    'response',
    'request',
    'response',
    'error',
  ])
  expect(seen[1][1].request).toBe(seen[0][1])
  expect(JSON.stringify(seen)).not.toContain('hunter2')
})

test('debug output goes to a stream or is appended to a private file', async () => {
  const { send } = Stub.client(() => Response.make(204, { A: '\x1b[2J' }))
  const path = join(tempDir(), 'log')
  let text = ''
  for (const sink of [path, path, { write: (lines: string) => (text += lines) }])
    await succeeds(send(ua.withDebug(sink)(GET('a.test'))))
  expect(text).toMatch(/< HTTP\/1.1 204 No Content\n< A: {2}\[2J\n<\n$/)
  expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual([text + text, 0o600])
  await failsWith('FileError', send(ua.withDebug(join(path, 'x'))(GET('a.test'))))
})

describe('paginate', () => {
  const pagesOf = (last: number) =>
    Stub.client(({ url }) => {
      const page = Number(new URL(url).searchParams.get('p'))
      const Link = page < last ? `<?p=${page + 1}>; rel=next` : undefined
      return Response.make(page > 5 ? 500 : 200, { Link, 'Set-Cookie': `at=${page}` }, String(page))
    })
  const first = GET('a.test/?p=1')
  const told = async (pages: AsyncIterable<E.Either<HttpError, number>>) =>
    (await collect(pages)).map(E.getOrElseW((error) => error._tag))

  test('follows Link headers lazily, with cookies, and anew each time', async () => {
    const client = pagesOf(3)
    const pages = ua.paginate(t.number, { client })(first)
    await pages[Symbol.asyncIterator]().next()
    expect(client.requests()).toHaveLength(1)
    expect(await told(pages)).toEqual([1, 2, 3])
    expect(client.requests().at(-1)?.headers).toContainEqual(['Cookie', 'at=2'])
  })

  test("in a session, each page has the session's cookies as they are now, and the request's own", async () => {
    const client = pagesOf(3)
    const session = await succeeds(ua.Session.open({ client }))
    const set = (line: string) => ua.CookieJar.setCookie(line, 'http://a.test/', 0)
    const own = pipe(ua.CookieJar.empty, set('own=1'), set('at=0'))
    let round = 0
    await succeeds(session.modifyCookies(set('sid=0')))
    for await (const _ of ua.paginate(t.number, { client: session })(ua.withCookies(own)(first))) {
      await succeeds(
        session.modifyCookies((jar) => pipe(jar, set(`sid=${++round}`), set(`at=x${round}`))),
      )
    }
    expect(
      client.requests().flatMap(({ headers }) => ua.Headers.getAll('cookie')(headers)),
    ).toEqual(['sid=0; own=1; at=0', 'sid=1; at=x1; own=1', 'sid=2; at=x2; own=1'])
  })

  test('follows a request whose base URL comes from a middleware', async () => {
    const middleware: ua.Middleware[] = [
      (next) => (request) => next(ua.withBaseUrl('http://a.test')(request)),
    ]
    const client = Stub.client(
      ({ url }) =>
        Response.make(200, url.endsWith('1') ? { Link: '</2>; rel=next' } : {}, url.at(-1)),
      { middleware },
    )
    expect(await told(ua.paginate(t.number, { client })(GET('/1')))).toEqual([1, 2])
  })

  test('keeps big integers exact if it is asked to', async () => {
    const client = Stub.client(() => Response.make(200, {}, '9007199254740993'))
    const pages = ua.paginate(t.string, { client, bigIntegers: 'string' })(first)
    expect(await collect(pages)).toMatchObject([{ right: '9007199254740993' }])
  })

  test('ends with a Left at its bound, a bad status or a function that throws', async () => {
    const client = pagesOf(9)
    expect(await told(ua.paginate(t.number, { client, maxPages: 2 })(first))).toEqual([
      1,
      2,
      'LimitExceeded',
    ])
    const next = (page: number) => O.some(GET(`a.test/?p=${page * 3}`))
    expect(await told(ua.paginate(t.number, { client, next })(first))).toEqual([
      1,
      3,
      'StatusError',
    ])
    expect(
      await told(ua.paginate(t.number, { client, next: () => JSON.parse('') })(first)),
    ).toEqual([1, 'CallbackError'])
  })
})

test('Simple gets, stores and summarises, and takes only 2xx for an answer', async () => {
  const headers = {
    'content-type': 'text/plain',
    'content-length': 2,
    'last-modified': 'Thu, 01 Jan 1970 00:00:01 GMT',
    server: 's',
  }
  const { url } = await serve((request, response) =>
    response.writeHead(request.url === '/' ? 200 : 404, headers).end('é'),
  )
  const path = join(tempDir(), 'file')
  await succeeds(Simple.getStore(url, path))
  expect([await succeeds(Simple.get(url)), readFileSync(path, 'utf8')]).toEqual(['é', 'é'])
  expect(await succeeds(Simple.head(url))).toEqual({
    contentType: O.some('text/plain'),
    contentLength: O.some(2),
    lastModified: O.some(1000),
    expires: O.none,
    server: O.some('s'),
  })
  await failsWith('StatusError', Simple.get(`${url}/x`))
})
