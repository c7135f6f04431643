// What holds on every wire.

import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { createHash } from 'node:crypto'
import { getEventListeners } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import * as ua from '../../src'
import { CookieJar, GET, Headers, POST, Response } from '../../src'
import { tempDir } from '../support/cleanup'
import { collect, failsWith, jsonOf, readAll, succeeds, textOf } from '../support/outcomes'
import { echo, type Handler } from '../support/servers'
import { fetchWire, socketWires, stubWire } from '../support/wires'

/** `/302/next` redirects to `/next`, or to the URL in its query. All else is echoed. */
const redirecting: Handler = (request, response) => {
  const [, status, rest, elsewhere] = /^\/(30\d)([^?]*)\??(.*)/.exec(request.url ?? '') ?? []
  if (!status) return echo(request, response)
  request.resume()
  return response
    .writeHead(Number(status), {
      location: elsewhere || rest,
      'set-cookie': `s${status}=1; Path=/`,
    })
    .end()
}

const never: Handler = () => undefined

// Fetch adds headers of its own.
describe.each([...socketWires, stubWire])('on $name', ({ serve, client }) => {
  test('headers go out byte for byte, and defaults can be left out', async () => {
    const { url } = await serve(echo)
    const request = pipe(
      GET(url),
      ua.withHeader('X-Name', 'caf\xe9'),
      ua.withoutHeader('User-Agent'),
      ua.withoutDecompression,
    )
    const { headers } = await jsonOf(client().send(request))
    expect([headers['x-name'], headers['user-agent'], headers['accept-encoding']]).toEqual([
      'caf\xe9',
      undefined,
      undefined,
    ])
  })
})

describe.each([...socketWires, fetchWire, stubWire])('on $name', ({ name, serve, client }) => {
  const overFetch = name === 'fetch'

  test('a pipeline sends its query and decodes the answer', async () => {
    const { url } = await serve(echo)
    const seen = await succeeds(
      pipe(
        GET('/users'),
        ua.withBaseUrl(`${url}/v1`),
        ua.withQuery({ name: 'Zoë', tags: ['a', 'b'] }),
        client().send,
        TE.flatMapEither(ua.ensureSuccess),
        TE.flatMapEither(ua.decodeJson(t.type({ url: t.string, headers: t.UnknownRecord }))),
      ),
    )
    expect(seen.url).toBe('/v1/users?name=Zo%C3%AB&tags=a&tags=b')
    expect(seen.headers).toMatchObject({
      'user-agent': expect.stringMatching(/^fp-useragent\/\d/),
      accept: '*/*',
      'accept-encoding': overFetch ? 'gzip, deflate, br' : ua.Request.decodableEncodings.join(', '),
    })
  })

  test('nothing happens until the task is run, and each run is a new exchange', async () => {
    let count = 0
    const { url } = await serve((_, response) => response.end(String(++count)))
    const task = client().send(GET(url))
    expect([count, await textOf(task), await textOf(task)]).toEqual([0, '1', '2'])
  })

  test('any status is a Right, with its headers byte for byte and its repeats', async () => {
    const { url } = await serve((_, response) =>
      response
        .writeHead(404, { 'x-name': 'caf\xe9', 'set-cookie': ['a=1', 'b=2'] })
        .end(Buffer.from('gone')),
    )
    const response = await succeeds(client().send(GET(`${url}/x#part`)))
    expect([Response.statusLine(response), response.url]).toEqual(['404 Not Found', `${url}/x`])
    expect(Headers.get('X-Name')(response.headers)).toEqual(O.some('caf\xe9'))
    expect(Headers.getAll('set-cookie')(response.headers)).toEqual(['a=1', 'b=2'])
    expect(response.body.buffer.byteLength).toBe(4)
  })

  test('headers go out byte for byte', async () => {
    const { url } = await serve(echo)
    const { headers } = await jsonOf(
      pipe(GET(url), ua.withHeader('X-Name', 'caf\xe9'), client().send),
    )
    expect(headers['x-name']).toBe('caf\xe9')
  })

  test.each([
    ['JSON', () => ua.withJson({ a: 1 }), 'application/json', '{"a":1}'],
    ['a form', () => ua.withForm({ a: 'b c' }), 'application/x-www-form-urlencoded', 'a=b+c'],
    [
      'a large text',
      () => ua.withText('x'.repeat(1e6)),
      'text/plain; charset=utf-8',
      'x'.repeat(1e6),
    ],
    [
      'a stream',
      () => ua.withStream(() => ['a', '', Uint8Array.of(98)]),
      'application/octet-stream',
      'ab',
    ],
    [
      'a file',
      () => {
        const path = join(tempDir(), 'a.csv')
        writeFileSync(path, 'a,b')
        return ua.withFile(path)
      },
      'text/csv',
      'a,b',
    ],
  ])('%s is sent, and sent again on a 307', async (_, body, type, text) => {
    const { url } = await serve(redirecting)
    const seen = await jsonOf(pipe(POST(`${url}/307/end`), body(), client().send))
    expect([seen.method, seen.headers['content-type'], seen.body === text]).toEqual([
      'POST',
      type,
      true,
    ])
  })

  test.each([
    [301, 'POST', 'GET'],
    [302, 'POST', 'GET'],
    [302, 'PUT', 'PUT'],
    [303, 'PUT', 'GET'],
    [308, 'POST', 'POST'],
  ])('a %i turns %s into %s', async (status, method, next) => {
    const { url } = await serve(redirecting)
    const seen = await jsonOf(
      pipe(ua.request(method, `${url}/${status}/end`), ua.withText('a'), client().send),
    )
    expect([seen.method, seen.body, 'content-type' in seen.headers]).toEqual([
      next,
      next === 'GET' ? '' : 'a',
      next !== 'GET',
    ])
  })

  test('redirects are recorded, and each hop gets the cookies of those before it', async () => {
    const { url } = await serve(redirecting)
    const response = await succeeds(client().send(GET(`${url}/301/302/end`)))
    expect(response.url).toBe(`${url}/end`)
    expect(response.redirects.map((one) => [one.status, one.url])).toEqual([
      [301, `${url}/301/302/end`],
      [302, `${url}/302/end`],
    ])
    expect(JSON.parse(Response.text(response)).headers.cookie).toBe('s301=1; s302=1')
    expect(CookieJar.cookieHeader(url, 0)(response.cookies)).toEqual(O.some('s301=1; s302=1'))
  })

  test('five redirects are followed, and a sixth is an error that keeps the cookies', async () => {
    const { url } = await serve(redirecting)
    const { send } = client()
    expect((await succeeds(send(GET(`${url}${'/302'.repeat(5)}/end`)))).redirects).toHaveLength(5)
    const error = await failsWith('TooManyRedirects', send(GET(`${url}${'/302'.repeat(6)}/end`)))
    expect(CookieJar.toArray(error.cookies)).toHaveLength(1)
    expect((await succeeds(pipe(GET(`${url}/302/end`), ua.withoutRedirects, send))).status).toBe(
      302,
    )
    expect((await succeeds(send(GET(`${url}/302?ftp://127.0.0.1/`)))).status).toBe(302)
  })

  test('credentials and a typed Cookie stay with their origin, and do not come back', async () => {
    const [a, b] = [await serve(redirecting), await serve(redirecting)]
    const headersAt = async (path: string) =>
      (
        await jsonOf(
          pipe(
            GET(a.url + path),
            ua.withBearer('t'),
            ua.withHeader('Cookie', 'typed=1'),
            client().send,
          ),
        )
      ).headers
    expect(await headersAt('/302/end')).toMatchObject({
      authorization: 'Bearer t',
      cookie: 'typed=1; s302=1',
    })
    for (const path of [`/302?${b.url}/end`, `/302?${b.url}/302?${a.url}/end`]) {
      expect(JSON.stringify(await headersAt(path))).not.toMatch(/Bearer|typed/)
    }
  })

  test('the credentials in a Location replace those in the first URL, and no others', async () => {
    const { url } = await serve(redirecting)
    const as = (login: string) => url.replace('//', `//${login}@`)
    const request = GET(`${as('old:a')}/302?${url}/302?${as('new:b')}/end`)
    const sent = async (one: ua.Request) => (await jsonOf(client().send(one))).headers.authorization
    expect(await sent(request)).toBe(`Basic ${btoa('new:b')}`)
    expect(await sent(ua.withBearer('t')(request))).toBe('Bearer t')
  })

  test.each([
    [302, 'sid=new', 'lang=en; sid=new'],
    [503, 'sid=new', 'lang=en; sid=new'],
    [302, 'sid=; Max-Age=0', 'lang=en'],
    [302, 'sid=new; Path=/other', 'sid=old; lang=en'],
  ])('after a %i that sets %s, a typed Cookie header is %s', async (status, cookie, expected) => {
    let count = 0
    const { url } = await serve((request, response) =>
      count++ > 0
        ? echo(request, response)
        : response.writeHead(status, { location: '/', 'set-cookie': cookie }).end(),
    )
    const request = pipe(
      GET(url),
      ua.withHeader('Cookie', 'sid=old; lang=en'),
      ua.withRetry({ limit: 1, baseDelay: 1 }),
    )
    expect((await jsonOf(client().send(request))).headers.cookie).toBe(expected)
  })

  test('the page after a POST that a 303 turned into a GET is a GET', async () => {
    const seen: unknown[] = []
    const { url } = await serve(({ method, url: path, headers }, response) => {
      seen.push([method, path, headers['content-type']])
      if (path === '/') response.writeHead(303, { location: '/1' }).end()
      else response.writeHead(200, path === '/1' ? { link: '</2>; rel=next' } : {}).end('0')
    })
    await collect(ua.paginate(t.number, { client: client() })(ua.withJson(1)(POST(url))))
    expect(seen).toEqual([
      ['POST', '/', 'application/json'],
      ['GET', '/1', undefined],
      ['GET', '/2', undefined],
    ])
  })

  describe.each([
    ['readEvents', ua.readEvents()],
    ['decodeEvents', ua.decodeEvents(t.number)],
    ['decodeNdjson', ua.decodeNdjson(t.number)],
  ])('%s', (_, read) => {
    const errorsAt = async (status: number, type: string, body: string) => {
      const { url } = await serve((_, response) =>
        response.writeHead(status, { 'content-type': type }).end(body),
      )
      const items = client().sendStream((response) =>
        TE.fromTask(() => collect<any>(read(response))),
      )
      return (await succeeds(items(GET(url)))).map(({ left }) => [
        left._tag,
        Response.text(left.response),
        left.message,
      ])
    }

    test.each([
      ['application/json', '{"error":"no credit"}'],
      ['application/json', '{\n  "error": "no credit"\n}\n'],
      ['text/html', '<!doctype html>\n<p>no credit\n\n<p>Log in'],
    ])('gives one DecodeError with the start of a 200 that is %s', async (type, body) => {
      expect(await errorsAt(200, type, body)).toEqual([
        ['DecodeError', body, expect.stringContaining('no credit')],
      ])
    })

    test('gives a StatusError with the first MiB of a 429', async () => {
      const [[tag, body], ...more] = await errorsAt(429, 'application/json', '1\n'.repeat(1e6))
      expect([tag, body.length, more]).toEqual(['StatusError', 2 ** 20, []])
    })
  })

  test('userinfo becomes Basic auth', async () => {
    const { url } = await serve(echo)
    const { headers } = await jsonOf(client().send(GET(url.replace('//', '//a:b%40c@'))))
    expect(headers.authorization).toBe(`Basic ${btoa('a:b@c')}`)
  })

  test('a Digest challenge is answered once, and once more if it went stale', async () => {
    const md5 = (text: string) => createHash('md5').update(text).digest('hex')
    let nonce = 0
    const { url } = await serve(({ headers }, response) => {
      const right = headers.authorization?.includes(md5(`${md5('u:r:p')}:${nonce}:${md5('GET:/')}`))
      if (right && nonce > 1) return response.end('in')
      return response
        .writeHead(401, {
          'www-authenticate': `Digest realm="r", nonce="${++nonce}", stale=${right}`,
        })
        .end()
    })
    expect(await textOf(pipe(GET(url), ua.withDigestAuth('u', 'p'), client().send))).toBe('in')
    const refused = await succeeds(pipe(GET(url), ua.withDigestAuth('u', 'wrong'), client().send))
    expect([refused.status, nonce]).toEqual([401, 4])
  })

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('%s is undone, whole and streamed, unless that is turned off', async (coding, compress) => {
    const text = 'compress me '.repeat(5000)
    const { url } = await serve((_, response) =>
      response.writeHead(200, { 'content-encoding': coding }).end(compress(text)),
    )
    const { send, sendStream } = client()
    expect(await textOf(send(GET(url)))).toBe(text)
    expect(String(await succeeds(sendStream(readAll)(GET(url))))).toBe(text)
    const raw = send(ua.withoutDecompression(GET(url)))
    if (overFetch) await failsWith('InvalidRequest', raw)
    else expect((await succeeds(raw)).body).toHaveLength(compress(text).length)
  })

  test('the body limit counts decompressed bytes, and says how to raise it', async () => {
    const { url } = await serve((request, response) =>
      request.url === '/'
        ? response.end('12345')
        : response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('12345')),
    )
    const { send, sendStream } = client()
    for (const request of [GET(url), GET(`${url}/gzip`)]) {
      expect(await textOf(send(ua.withLimits({ bodyBytes: 5 })(request)))).toBe('12345')
      const tight = ua.withLimits({ bodyBytes: 4 })(request)
      expect((await failsWith('LimitExceeded', send(tight))).message).toContain(
        'withLimits({ bodyBytes })',
      )
      await failsWith('LimitExceeded', sendStream(readAll)(tight))
    }
  })

  test('a status that invites it is retried up to the limit, but not for a POST unasked', async () => {
    let count = 0
    const { url } = await serve((_, response) =>
      response.writeHead(++count === 3 ? 200 : 503).end(),
    )
    const { send } = client()
    const statusOf = async (request: ua.Request, policy = {}) => [
      (await succeeds(send(ua.withRetry({ limit: 3, baseDelay: 1, ...policy })(request)))).status,
      count,
    ]
    expect(await statusOf(GET(url))).toEqual([200, 3])
    expect(await statusOf(GET(url))).toEqual([503, 7])
    expect(await statusOf(POST(url))).toEqual([503, 8])
    expect(await statusOf(POST(url), { nonIdempotent: true })).toEqual([503, 12])
  })

  test('a retry after a redirect does not repeat the POST', async () => {
    const seen: string[] = []
    const { url } = await serve(({ method }, response) => {
      seen.push(method ?? '')
      response.writeHead(method === 'POST' ? 303 : 503, { location: '/result' }).end()
    })
    await succeeds(pipe(POST(url), ua.withRetry({ limit: 1, baseDelay: 1 }), client().send))
    expect(seen).toEqual(['POST', 'GET', 'GET'])
  })

  test('abort and the total timeout cut a Retry-After wait short', async () => {
    const { url } = await serve((_, response) =>
      response.writeHead(429, { 'retry-after': '3600' }).end(),
    )
    const request = ua.withRetry({ limit: 1, maxDelay: Infinity })(GET(url))
    await failsWith('Timeout', client().send(ua.withTimeout(100)(request)))
    await failsWith('Aborted', client().send(ua.withSignal(AbortSignal.timeout(100))(request)))
  })

  test('the total timeout starts anew for each run', async () => {
    const { url } = await serve(never)
    const task = pipe(GET(url), ua.withTimeout(30), client().send)
    for (const error of [await failsWith('Timeout', task), await failsWith('Timeout', task)]) {
      expect(error).toMatchObject({
        phase: 'total',
        message: expect.stringContaining(`GET ${url}/: `),
      })
    }
  })

  test('one signal aborts many requests, through one listener that does not stay', async () => {
    const controller = new AbortController()
    let count = 0
    const { url } = await serve((request, response) => {
      if (request.url === '/quick') response.end()
      else if (++count === 20) {
        expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1)
        controller.abort('enough')
      }
    })
    const { send } = client()
    const run = (path: string) => send(ua.withSignal(controller.signal)(GET(url + path)))
    await succeeds(run('/quick'))
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0)
    const errors = await Promise.all(
      Array.from({ length: 20 }, () => failsWith('Aborted', run('/'))),
    )
    expect(errors[0]).toMatchObject({ cause: 'enough', requestSent: true })
    expect(await failsWith('Aborted', run('/'))).toMatchObject({ requestSent: false })
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0)
  })

  test('secrets stay out of errors and of debug output', async () => {
    const { url } = await serve((_, response) =>
      response.writeHead(302, { location: '/?token=hunter2', 'set-cookie': 'a=hunter2' }).end(),
    )
    let log = ''
    const error = await failsWith(
      'TooManyRedirects',
      pipe(
        GET(url.replace('//', '//me:hunter2@')),
        ua.withDebug((text) => (log += text)),
        client().send,
      ),
    )
    expect(log.match(/^> GET /gm)).toHaveLength(6)
    expect(log).toMatch(/^< HTTP\/\S+ 302/m)
    expect([log, inspect(error, { depth: 9 }), JSON.stringify(error)].join()).not.toMatch(
      /hunter2|bWU6aHVud/,
    )
  })

  test.each([
    ['a URL', ua.withUrl('http://exa mple/'), /invalid host/],
    ['a scheme', ua.withUrl('file:///etc/hosts'), /http:\/\//],
    ['a method', ua.withMethod('GE T'), /method "GE T"/],
    ['a header', ua.withHeader('X-A', 'a\r\nB: c'), /X-A holds U\+000D/],
    ['a token', ua.withBearer('a\n'), /U\+000A/],
    ['a length', ua.withHeader('Content-Length', 3), /says 3, but the body has 0/],
    ['a timeout', ua.withTimeout(-1), /timeouts.total/],
    ['a missing timeout', ua.withTimeout(undefined as never), /timeouts.total/],
    ['a missing base URL', ua.withBaseUrl(undefined as never), /base URL/],
    ['a missing proxy', ua.withProxy(undefined as never), /proxy/],
    ['a missing count', ua.withMaxRedirects(undefined as never), /maxRedirects/],
    ['a listener', ua.withProgress(5 as never), /progress listener/],
    ['a TLS option', ua.withTls(JSON.parse('{"__proto__":{"ca":""}}')), /no "__proto__"/],
    ['a query', ua.withQuery({ a: {} } as never), /withQuery/],
    ['JSON', ua.withJson(Symbol()), /withJson/],
  ])('a request with %s at fault is refused before anything is sent', async (_, spoil, message) => {
    const handler = jest.fn(echo)
    const { url } = await serve(handler)
    const error = await failsWith('InvalidRequest', pipe(GET(url), spoil, client().send))
    expect([error.message, error.requestSent, handler.mock.calls]).toEqual([
      expect.stringMatching(message),
      false,
      [],
    ])
  })

  test('a missing file is an error before anything is sent', async () => {
    const { url } = await serve(echo)
    const path = join(tempDir(), 'missing')
    const error = await failsWith(
      'FileError',
      pipe(POST(url), ua.withMultipart({ a: ua.Part.file(path) }), client().send),
    )
    expect(error).toMatchObject({ path, code: 'ENOENT', requestSent: false })
  })

  const boom = () => {
    throw new Error('boom')
  }
  test.each([
    ['stream factory', ua.withStream(boom)],
    ['progress listener', ua.withProgress(boom)],
    ['debug sink', ua.withDebug(boom)],
  ])('a %s that throws is a Left', async (_, add) => {
    const { url } = await serve(echo)
    expect(
      (await failsWith('CallbackError', pipe(POST(url), add, client().send))).message,
    ).toContain('boom')
  })

  test('a stream that contradicts its Content-Length, or that is spent, is an error', async () => {
    const { url } = await serve(redirecting)
    const { send } = client()
    for (const length of [1, 3]) {
      await failsWith(
        'InvalidRequest',
        pipe(
          POST(url),
          ua.withStream(() => ['ab']),
          ua.withHeader('Content-Length', length),
          send,
        ),
      )
    }
    const once = ['ab'].values()
    await failsWith(
      'CallbackError',
      pipe(
        POST(`${url}/307/end`),
        ua.withStream(() => once),
        send,
      ),
    )
  })

  test('progress counts up to the total in both directions', async () => {
    const size = 600_000
    const { url } = await serve((request, response) =>
      request
        .resume()
        .on('end', () =>
          response.writeHead(200, { 'content-length': size }).end(Buffer.alloc(size)),
        ),
    )
    const seen: ua.Progress[] = []
    await succeeds(
      pipe(
        POST(url),
        ua.withBytes(new Uint8Array(size)),
        ua.withProgress((one) => seen.push(one)),
        client().send,
      ),
    )
    for (const direction of ['upload', 'download']) {
      const own = seen.filter((one) => one.direction === direction)
      expect(own.at(-1)).toEqual({ direction, bytes: size, total: size })
      expect(own.map((one) => one.bytes)).toEqual(own.map((one) => one.bytes).sort((a, b) => a - b))
    }
  })

  test('what `use` gives is the result of sendStream, and the body is valid only inside it', async () => {
    const { url } = await serve((_, response) => response.end('body'))
    const { sendStream } = client()
    expect(await sendStream(() => TE.left('mine'))(GET(url))()).toEqual(E.left('mine'))
    await failsWith('CallbackError', sendStream(boom)(GET(url)))
    const escaped = await succeeds(sendStream(TE.right)(GET(url)))
    await expect(readAll(escaped)()).rejects.toMatchObject({ _tag: 'InvalidRequest' })
  })

  test('download replaces a file on success, and leaves it on any failure', async () => {
    const { url } = await serve(({ url: path }, response) => {
      // Node's fetch takes gzip that is cut short for whole.
      const corrupt = overFetch ? 'no gzip' : gzipSync('x').subarray(0, 12)
      if (path === '/corrupt') response.writeHead(200, { 'content-encoding': 'gzip' }).end(corrupt)
      else response.writeHead(path === '/' ? 200 : 404).end('new')
    })
    const dir = tempDir()
    const path = join(dir, 'file')
    const download = client().download(path)
    writeFileSync(path, 'old')
    expect(
      Response.text((await failsWith('StatusError', download(GET(`${url}/missing`)))).response),
    ).toBe('new')
    await failsWith('DecodeError', download(GET(`${url}/corrupt`)))
    await failsWith('FileError', client().download(dir)(GET(url)))
    expect([readFileSync(path, 'utf8'), readdirSync(dir)]).toEqual(['old', ['file']])
    expect(await succeeds(download(GET(url)))).toMatchObject({ status: 200 })
    expect([readFileSync(path, 'utf8'), readdirSync(dir)]).toEqual(['new', ['file']])
  })

  test('a closed client refuses new requests', async () => {
    const { url } = await serve(echo)
    const { send, close } = client()
    const underWay = send(GET(url))()
    await close()
    expect((await failsWith('InvalidRequest', send(GET(url)))).message).toContain('closed')
    expect(E.isRight(await underWay)).toBe(true)
  })
})

test.each([undefined, null, 'http://127.0.0.1/', { settings: {} }])(
  'sending %j is a Left',
  async (value) => {
    await failsWith('InvalidRequest', ua.send(value as never))
    await failsWith('InvalidRequest', ua.sendStream(TE.right)(value as never))
  },
)

test('a bad option of a client is an error of each request', async () => {
  const { send } = ua.Client.make({ maxConnections: 0 })()
  expect((await failsWith('InvalidRequest', send(GET('127.0.0.1')))).message).toContain(
    'maxConnections',
  )
})
