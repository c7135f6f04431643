import { flow, identity, pipe } from 'fp-ts/function'
import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import * as ua from '../../../src'
import {
  Cache,
  Client,
  CookieJar,
  GET,
  HttpError,
  POST,
  Response,
  withCacheMode,
  withHeader,
} from '../../../src'
import { tempDir } from '../../support/cleanup'
import { failsWith, newClient, readAll, succeeds, textOf, until } from '../../support/outcomes'
import { serve } from '../../support/servers'
import { fakeDate, fresh, gate, headerOf, origin, stores, url } from './origin'

const statusOf = async (client: Client, request = GET(url)) =>
  (await succeeds(client.send(request))).cache

const tagged = (control: string) => (request: ua.Request) =>
  headerOf(request, 'if-none-match') === '"1"'
    ? Response.make(304, { 'Cache-Control': control, ETag: '"1"' })
    : fresh('hello', { 'Cache-Control': control, ETag: '"1"' })

describe.each(stores)('a cache in $name', ({ make }) => {
  test('misses, hits, and validates once the answer is stale', async () => {
    const wait = fakeDate()
    const stub = origin(tagged('max-age=60'), { cache: make() })
    expect(await statusOf(stub)).toBe('miss')
    wait(10)
    const hit = await succeeds(stub.send(GET(url)))
    expect([hit.cache, Response.text(hit), headerOf(hit, 'age')]).toEqual(['hit', 'hello', '10'])
    wait(60)
    const renewed = await succeeds(stub.send(GET(url)))
    expect([renewed.cache, renewed.status, Response.text(renewed)]).toEqual([
      'revalidated',
      200,
      'hello',
    ])
    expect(await statusOf(stub)).toBe('hit')
    expect(stub.requests()).toHaveLength(2)
  })

  test('serves send, sendStream and download from one entry, which no caller can change', async () => {
    const body = randomBytes(1_500_000)
    const { url, sockets } = await serve((_, response) =>
      response.writeHead(200, { 'Cache-Control': 'max-age=60' }).end(body),
    )
    const client = newClient({ cache: make() })
    const file = join(tempDir(), 'file')
    expect((await succeeds(client.download(file)(GET(url)))).cache).toBe('miss')
    sockets.forEach((socket) => socket.destroy())
    ;(await succeeds(client.send(GET(url)))).body.fill(0)
    expect(body.equals(await succeeds(client.sendStream(readAll)(GET(url))))).toBe(true)
    expect((await succeeds(client.download(file)(GET(url)))).cache).toBe('hit')
    expect(body.equals(readFileSync(file))).toBe(true)
    const part = await succeeds(
      client.send(pipe(GET(url), withHeader('Range', 'bytes=300000-900000'))),
    )
    expect([part.status, headerOf(part, 'content-range')]).toEqual([
      206,
      'bytes 300000-900000/1500000',
    ])
    expect(body.subarray(300_000, 900_001).equals(part.body)).toBe(true)
    expect(sockets).toHaveLength(1)
  })

  test.each([
    ['a bearer token', ua.withBearer('alice-token'), ua.withBearer('bob-token')],
    ['a password', ua.withBasicAuth('a', '€1'), ua.withBasicAuth('a', '¬1')],
    ['a Digest password', ua.withDigestAuth('a', '1'), ua.withDigestAuth('a', '2')],
    ['a cookie', withHeader('Cookie', 'id=1'), withHeader('Cookie', 'id=2')],
    ['an API key', withHeader('X-Api-Key', '1'), withHeader('X-Api-Key', '2')],
    ['a secret header', ua.withSecretHeader('X-Tenant', '1'), ua.withSecretHeader('X-Tenant', '2')],
    ['a Host', withHeader('Host', 'a.test'), withHeader('Host', 'b.test')],
    [
      'a certificate',
      ua.withTls({ cert: Buffer.from('1'), key: 'k' }),
      ua.withTls({ cert: Buffer.from('2'), key: 'k' }),
    ],
    ['a check of the server', ua.withTls({ rejectUnauthorized: false }), ua.withTls({ ca: 'pem' })],
    ['a socket path', ua.withSocketPath('/a'), ua.withSocketPath('/b')],
    ['the use of a proxy', ua.withProxy('http://a.test'), ua.withoutProxy],
    ['a proxy', ua.withProxy('http://a.test'), ua.withProxy('http://b.test')],
    [
      'an address filter',
      ua.withAddressFilter(() => true),
      ua.withAddressFilter(ua.isPublicAddress),
    ],
  ])('keeps requests apart that differ in %s', async (_, first, second) => {
    const stub = origin(
      (_, count) => fresh(String(count), { 'Cache-Control': 'public, max-age=60' }),
      { cache: make() },
    )
    const texts: unknown[] = []
    for (const as of [first, second, identity, first, second, identity])
      texts.push(await textOf(stub.send(as(GET(url)))))
    expect(texts.join('')).toBe('123123')
  })

  test('a POST by one user invalidates the URL and its Location for all', async () => {
    const stub = origin(
      ({ method }) => (method === 'GET' ? fresh() : Response.make(201, { Location: '/b' })),
      { cache: make() },
    )
    const requests = [GET(url), ua.withBearer('a')(GET(url)), GET('https://origin.test/b')]
    const statuses = () => Promise.all(requests.map((request) => statusOf(stub, request)))
    await statuses()
    expect(await statuses()).toEqual(['hit', 'hit', 'hit'])
    await succeeds(stub.send(ua.withBearer('b')(POST(url))))
    expect(await statuses()).toEqual(['miss', 'miss', 'miss'])
    expect(await statuses()).toEqual(['hit', 'hit', 'hit'])
  })

  test('an answer that was on its way during a POST is not stored', async () => {
    const { open, opened } = gate()
    const stub = origin(
      (_, count) => (count === 1 ? opened.then(() => fresh('old')) : fresh('new')),
      { cache: make() },
    )
    const slow = stub.send(GET(url))()
    await until(() => stub.requests().length)
    await succeeds(stub.send(POST(url)))
    open()
    await slow
    expect(await textOf(stub.send(GET(url)))).toBe('new')
  })

  test('a compressed entry decodes after a 304 that names no coding', async () => {
    const stub = origin(
      (request) =>
        headerOf(request, 'if-none-match')
          ? Response.make(304, {
              ETag: '"1"',
              'Content-Encoding': 'identity',
              'Content-Length': '0',
            })
          : fresh(gzipSync('hello'), {
              'Cache-Control': 'no-cache',
              ETag: 'W/"1"',
              'Content-Encoding': 'gzip',
            }),
      { cache: make() },
    )
    for (const status of ['miss', 'revalidated', 'revalidated']) {
      const response = await succeeds(stub.send(GET(url)))
      expect([response.cache, Response.text(response)]).toEqual([status, 'hello'])
    }
    expect(await statusOf(stub, ua.withoutDecompression(GET(url)))).toBe('miss')
  })

  test('a body that broke off, or that cannot be decoded, is not served again', async () => {
    let count = 0
    const zipped = gzipSync('hello')
    const { url } = await serve((_, response) => {
      response.setHeader('Cache-Control', 'max-age=60').setHeader('Content-Encoding', 'gzip')
      if (++count === 1) response.write(zipped.subarray(0, 10), () => response.destroy())
      else response.end(count === 2 ? zipped.subarray(0, 12) : zipped)
    })
    const client = newClient({ cache: make() })
    await failsWith('ConnectionLost', client.send(GET(url)))
    await failsWith('DecodeError', client.send(GET(url)))
    expect(await textOf(client.send(GET(url)))).toBe('hello')
    expect(await statusOf(client, GET(url))).toBe('hit')
  })

  test('keeps several variants, and each hop of a redirect', async () => {
    const stub = origin(
      (request) =>
        request.url === url
          ? Response.make(301, { Location: '/b', 'Cache-Control': 'max-age=60' }, 'moved')
          : fresh(headerOf(request, 'accept-language'), { Vary: 'Accept-Language' }),
      { cache: make() },
    )
    for (const language of ['de', 'en', 'de', 'en'])
      expect(await textOf(stub.send(withHeader('Accept-Language', language)(GET(url))))).toBe(
        language,
      )
    expect(stub.requests()).toHaveLength(3)
  })
})

const cache = Cache.memory()

test('a response has no field cache without a cache, and each client has its own memory', async () => {
  expect(await succeeds(origin(() => fresh(), {}).send(GET(url)))).not.toHaveProperty('cache')
  for (const stub of [origin(() => fresh(), { cache }), origin(() => fresh(), { cache })])
    expect(await statusOf(stub)).toBe('miss')
})

test('a cookie reaches the jar of the request that got it, and that of a 304 too, but no other', async () => {
  const wait = fakeDate()
  const stub = origin(
    (request, count) => {
      const answer = tagged('max-age=60')(request)
      return { ...answer, headers: [...answer.headers, ['Set-Cookie', `id=${count}`]] }
    },
    { cache },
  )
  const cookies = async () => {
    const response = await succeeds(stub.send(GET(url)))
    return [
      CookieJar.toArray(response.cookies).map(({ value }) => value),
      headerOf(response, 'set-cookie'),
    ]
  }
  expect(await cookies()).toEqual([['1'], 'id=1'])
  expect(await cookies()).toEqual([[], undefined])
  wait(61)
  expect(await cookies()).toEqual([['2'], 'id=2'])
  expect(await cookies()).toEqual([[], undefined])
})

test('an answer behind Digest is stored, and its challenge is not', async () => {
  const challenge = {
    'WWW-Authenticate': 'Digest realm="r", nonce="n", qop="auth"',
    'Cache-Control': 'max-age=60',
  }
  const stub = origin(
    (request) => (headerOf(request, 'authorization') ? fresh() : Response.make(401, challenge)),
    { cache },
  )
  const request = ua.withDigestAuth('a', 'b')(GET(url))
  expect([await statusOf(stub, request), await statusOf(stub, request)]).toEqual(['miss', 'hit'])
  expect(stub.requests()).toHaveLength(2)
})

test('a 304 for another tag leads to a plain request, and a caller’s own 304 is handed back', async () => {
  const stub = origin(
    (request, count) =>
      headerOf(request, 'if-none-match')
        ? Response.make(304, { ETag: '"other"' })
        : fresh(String(count), { 'Cache-Control': 'no-cache', ETag: '"1"' }),
    { cache },
  )
  expect([await textOf(stub.send(GET(url))), await textOf(stub.send(GET(url)))]).toEqual(['1', '3'])
  expect((await succeeds(stub.send(withHeader('If-None-Match', '"1"')(GET(url))))).status).toBe(304)
})

test('a retry asks the server, and not the cache that has just stored the failure', async () => {
  const stub = origin((_, count) => (count < 3 ? Response.setStatus(503)(fresh()) : fresh()), {
    cache,
  })
  const response = await succeeds(stub.send(ua.withRetry({ limit: 2, baseDelay: 0 })(GET(url))))
  expect(response.status).toBe(200)
})

test('a hop after the one that was retried is a hit', async () => {
  const answers = [fresh(), Response.make(503), Response.make(302, { Location: url })]
  const stub = origin(() => answers.shift()!, { cache })
  await statusOf(stub)
  expect(await statusOf(stub, ua.withRetry({ limit: 1, baseDelay: 0 })(GET(`${url}/old`)))).toBe(
    'hit',
  )
})

test('a slow answer does not replace the one to a later request', async () => {
  const wait = fakeDate()
  const { open, opened } = gate()
  const stub = origin(
    (_, count) => (count === 1 ? opened.then(() => fresh('old')) : fresh('new')),
    { cache },
  )
  const slow = statusOf(stub)
  await until(() => stub.requests().length)
  wait(1)
  await statusOf(stub, withCacheMode('reload')(GET(url)))
  open()
  await slow
  expect(await textOf(stub.send(GET(url)))).toBe('new')
})

test('a HEAD that shows another tag removes the entry', async () => {
  const stub = origin((_, count) => fresh('', { ETag: `"${count}"` }), { cache })
  await statusOf(stub)
  await statusOf(stub, withCacheMode('no-cache')(ua.HEAD(url)))
  expect(await statusOf(stub)).toBe('miss')
})

test('eachHop sees the validators, and does not see a hit', async () => {
  const wait = fakeDate()
  const seen: unknown[] = []
  const note: ua.Middleware = (next) => (request) => (
    seen.push(headerOf(request, 'if-none-match')),
    next(request)
  )
  const stub = origin(tagged('max-age=60'), { eachHop: [note], cache })
  const statuses = [await statusOf(stub), await statusOf(stub), wait(61), await statusOf(stub)]
  expect(statuses).toEqual(['miss', 'hit', undefined, 'revalidated'])
  expect(seen).toEqual([undefined, '"1"'])
})

test('a redirect whose body eachHop has skipped is not stored without it', async () => {
  const moved = Response.make(301, { Location: '/b', 'Cache-Control': 'max-age=60' }, 'moved')
  const stub = origin((request) => (request.url === url ? moved : fresh()), {
    eachHop: [identity],
    cache,
  })
  await succeeds(stub.send(GET(url)))
  expect(await textOf(stub.send(ua.withoutRedirects(GET(url))))).toBe('moved')
})

test('a HEAD is answered from the entry of a GET, and never stands in for one', async () => {
  const stub = origin(() => fresh(), { cache })
  const head = ua.HEAD(url)
  expect([await statusOf(stub, head), await statusOf(stub), await statusOf(stub, head)]).toEqual([
    'miss',
    'miss',
    'hit',
  ])
  expect(await textOf(stub.send(head))).toBe('')
})

test.each([
  [{ Range: 'bytes=-2' }, 'hit'],
  [{ Range: 'bytes=1-99', 'If-Range': '"1"' }, 'hit'],
  [{ Range: 'bytes=1-', 'If-Range': '"2"' }, 'miss'],
  [{ Range: 'bytes=0-1,3-4' }, 'miss'],
  [{ Range: 'bytes=5-' }, 'miss'],
])('the range %j is a %s', async (headers, status) => {
  const stub = origin(() => fresh('hello', { ETag: '"1"', Vary: 'Accept-Encoding' }), { cache })
  await statusOf(stub)
  expect(await statusOf(stub, ua.withHeaders(headers)(GET(url)))).toBe(status)
})

describe('stale-if-error', () => {
  const failures = [Response.make(503), HttpError.make('ConnectError', 'refused')]
  const after = async (control: string, seconds: number, failure: Response | HttpError) => {
    const wait = fakeDate()
    const stub = origin(
      (_, count) => (count === 1 ? fresh('old', { 'Cache-Control': control }) : failure),
      { cache },
    )
    await statusOf(stub)
    wait(seconds)
    const result = await stub.send(GET(url))()
    return result._tag === 'Left' ? 'miss' : result.right.cache
  }

  test.each(failures)('covers a failure inside its window, and no other (%#)', async (failure) => {
    expect(await after('max-age=1, stale-if-error=60', 30, failure)).toBe('stale')
    expect(await after('max-age=1, stale-if-error=60', 62, failure)).toBe('miss')
    expect(await after('max-age=1, stale-if-error=60, must-revalidate', 30, failure)).toBe('miss')
    expect(await after('max-age=1', 30, failure)).toBe('miss')
  })

  test('does not hide a bad certificate', async () => {
    expect(
      await after('max-age=1, stale-if-error=60', 30, HttpError.make('TlsError', 'expired')),
    ).toBe('miss')
  })
})

describe('withCacheMode', () => {
  test.each([
    ['default', 'hit', 'revalidated', undefined],
    ['no-store', 'miss', 'miss', 'no-cache'],
    ['reload', 'miss', 'miss', 'no-cache'],
    ['no-cache', 'revalidated', 'revalidated', 'max-age=0'],
    ['force-cache', 'hit', 'stale', undefined],
    ['only-if-cached', 'hit', 'stale', undefined],
  ] as const)(
    '%s gives a %s while fresh and a %s when stale',
    async (mode, whileFresh, whenStale, header) => {
      const wait = fakeDate()
      const stub = origin(tagged('max-age=60, immutable'), { cache })
      const request = withCacheMode(mode)(GET(url))
      await statusOf(stub)
      expect(await statusOf(stub, request)).toBe(whileFresh)
      wait(61)
      expect(await statusOf(stub, request)).toBe(whenStale)
      expect(headerOf(stub.requests().at(-1)!, 'cache-control')).toBe(header)
    },
  )

  test('reload stores its answer, and no-store does not', async () => {
    const stub = origin((_, count) => fresh(String(count)), { cache })
    for (const mode of ['default', 'reload', 'no-store'] as const)
      await statusOf(stub, withCacheMode(mode)(GET(url)))
    expect(await textOf(stub.send(GET(url)))).toBe('2')
  })

  test('only-if-cached never reaches the server', async () => {
    const offline = flow(
      withCacheMode('only-if-cached'),
      ua.withRetry({ limit: 3, baseDelay: 60_000 }),
    )
    const [cached, plain] = [origin(() => fresh(), { cache }), origin(() => fresh(), {})]
    for (const request of [GET(url), POST(url)])
      expect((await succeeds(cached.send(offline(request)))).status).toBe(504)
    expect((await failsWith('InvalidRequest', plain.send(offline(GET(url))))).message).toMatch(
      'needs a client with a cache',
    )
    await expect(
      Client.toFetch(cached)(url, { cache: 'only-if-cached' } as RequestInit),
    ).rejects.toThrow('fetch failed')
    expect([...cached.requests(), ...plain.requests()]).toEqual([])
  })

  test('the option cache of toFetch sets it', async () => {
    const fetch = Client.toFetch(origin((_, count) => fresh(String(count)), { cache }))
    const texts: unknown[] = []
    for (const cache of ['default', 'default', 'reload'])
      texts.push(await (await fetch(url, { cache } as RequestInit)).text())
    expect(texts).toEqual(['1', '1', '2'])
  })

  test('an unknown mode is refused', async () => {
    const error = await failsWith(
      'InvalidRequest',
      ua.send(withCacheMode('never' as never)(GET(url))),
    )
    expect(error.message).toMatch('the cache mode must be one of')
  })
})

test.each([
  [{ cache: {} }, 'must be what Cache.memory'],
  [{ cache: Cache.memory({ maxBytes: -1 }) }, 'Cache.memory.maxBytes must be'],
  [{ cache: Cache.directory('') }, 'the path of Cache.directory'],
  [{ cache: Cache.from({ get() {} } as never) }, 'get, set and delete'],
  [{ rateLimit: cache }, 'must be what RateLimit.perHost gives'],
  [{ rateLimit: ua.RateLimit.perHost({ requests: 0, per: 1 }) }, 'requests must be'],
  [{ rateLimit: ua.RateLimit.perHost({ requests: 1 } as never) }, 'needs the option per'],
  [{ robots: ua.Robots.obey({ agent: '' }) }, "a crawler's name"],
  [{ robots: ua.Robots.obey(undefined as never) }, 'takes an object of options'],
])('a client with bad options refuses to send (%#)', async (options, message) => {
  const error = await failsWith(
    'InvalidRequest',
    origin(() => fresh(), options as never).send(GET(url)),
  )
  expect(error.message).toMatch(message)
})

describe('after a good answer', () => {
  const after = async (second: Response, first = fresh('good', { 'Content-Length': '4' })) => {
    const stub = origin((_, count) => (count === 1 ? first : second), { cache: Cache.memory() })
    await statusOf(stub)
    return stub
  }
  const offline = withCacheMode('only-if-cached')(GET(url))

  test('a 503 that is merely private does not take its place', async () => {
    const stub = await after(Response.make(503, { 'Cache-Control': 'private' }))
    await statusOf(stub, withCacheMode('no-cache')(GET(url)))
    expect(await textOf(stub.send(offline))).toBe('good')
  })

  test('it is a hit if it stands in for an error while it is fresh', async () => {
    const stub = await after(Response.make(503))
    const request = withHeader('Cache-Control', 'no-cache, stale-if-error=60')(GET(url))
    expect(await statusOf(stub, request)).toBe('hit')
  })

  test.each([
    [{ 'Content-Length': '9' }, 504],
    [{ 'Content-Length': '4' }, 200],
    [{ 'Content-Length': '9', 'Content-Encoding': 'gzip' }, 200],
  ])('a HEAD with %j leaves a %i', async (headers, status) => {
    const stub = await after(Response.make(200, headers))
    await statusOf(stub, withCacheMode('no-cache')(ua.HEAD(url)))
    expect((await succeeds(stub.send(offline))).status).toBe(status)
  })
})

test('a store that is slow to give a body does not use up the total timeout', async () => {
  const kept = new Map<string, Uint8Array>()
  const get = (key: string) =>
    Buffer.from(kept.get(key) ?? []).includes('the body')
      ? new Promise<undefined>(() => {})
      : kept.get(key)
  const store = { get, set: kept.set.bind(kept), delete: kept.delete.bind(kept) }
  const stub = origin(() => fresh('the body'), { cache: Cache.from(store) })
  await statusOf(stub)
  expect(await statusOf(stub, ua.withTimeout(900)(GET(url)))).toBe('miss')
})

test('the total timeout still ends an open 503 when the stale body for it has gone', async () => {
  let count = 0
  const server = await serve((_, response) =>
    count++ === 0
      ? response
          .writeHead(200, { 'Cache-Control': 'max-age=0, stale-if-error=600' })
          .end('the body')
      : response.writeHead(503).write('x'),
  )
  const kept = new Map<string, Uint8Array>()
  const client = newClient({ cache: Cache.from(kept) })
  await statusOf(client, GET(server.url))
  for (const [key, value] of kept) if (Buffer.from(value).includes('the body')) kept.delete(key)
  await failsWith('Timeout', client.send(ua.withTimeout(200)(GET(server.url))))
})

test.each([
  ['"v1-gzip"', '"v1"', 'revalidated'],
  ['W/"v1-br"', '"v1"', 'revalidated'],
  ['"v1--gzip"', '"v1"', 'revalidated'],
  ['"v1"', '"v1-zstd"', 'revalidated'],
  ['v1', '"v1"', 'revalidated'],
  ['"v1-gzip"', '"v2"', 'miss'],
  ['"v1-a"', '"v1"', 'miss'],
])('with the tag %s, a 304 that has %s makes it %s', async (stored, confirmed, status) => {
  const stub = origin(
    (request) =>
      headerOf(request, 'if-none-match') === stored
        ? Response.make(304, { ETag: confirmed })
        : fresh('hello', { 'Cache-Control': 'no-cache', ETag: stored }),
    { cache: Cache.memory() },
  )
  expect([await statusOf(stub), await statusOf(stub), await statusOf(stub)]).toEqual([
    'miss',
    status,
    status,
  ])
  expect(stub.requests()).toHaveLength(status === 'miss' ? 5 : 3)
})

test('a store that cannot be written serves a stale entry after each 304, until the answer changes', async () => {
  const kept = new Map<string, Uint8Array>()
  await statusOf(origin(tagged('no-cache'), { cache: Cache.from(kept) }))
  const refuse = () => Promise.reject(new Error('read-only'))
  const cache = Cache.from({ get: (key) => kept.get(key), set: refuse, delete: refuse })
  let handler = tagged('no-cache')
  const stub = origin((request) => handler(request), { cache })
  for (let round = 0; round < 3; round++) expect(await statusOf(stub)).toBe('revalidated')
  handler = () => fresh('changed')
  expect(await textOf(stub.send(GET(url)))).toBe('changed')
  expect(await textOf(stub.send(withCacheMode('force-cache')(GET(url))))).toBe('changed')
})
