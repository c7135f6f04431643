import { flow } from 'fp-ts/function'
import * as ua from '../../../src'
import {
  Cache,
  type Client,
  GET,
  HttpError,
  type Request,
  Response,
  Robots,
  type StubOptions,
} from '../../../src'
import { fakeDate, fresh, gate, headerOf, origin } from '../cache/origin'
import { runScript } from '../../support/child'
import { failsWith, newClient, readAll, sleep, succeeds, until } from '../../support/outcomes'
import { serve } from '../../support/servers'

const robots = Robots.obey({ agent: 'FooBot/1.0' })
const rules = 'User-agent: *\nDisallow: /\n\nUser-agent: foobot\nDisallow: /private\n'
const file = Response.make(200, {}, rules)

type Answer = Response | HttpError

/** A site with this robots.txt, whose other pages are all there. */
const site = (
  answer: (request: Request) => Answer | Promise<Answer>,
  options: StubOptions = {},
) => {
  const stub = origin((request) => (request.url.includes('robots') ? answer(request) : fresh()), {
    robots,
    ...options,
  })
  return { ...stub, paths: () => stub.requests().map(({ url }) => new URL(url).pathname) }
}

const get = (path: string) => GET(`https://site.test${path}`)

const verdict = async (client: Client, request = get('/private')) => {
  const result = await client.send(request)()
  return result._tag === 'Left' ? (result.left.code ?? result.left._tag) : 'allowed'
}

test('all the requests to an origin wait for one fetch, and a refusal names its rule', async () => {
  const stub = site(() => sleep(10).then(() => file))
  const [error] = await Promise.all([
    failsWith('InvalidRequest', stub.send(get('/private/a'))),
    succeeds(stub.send(get('/a'))),
    succeeds(stub.sendStream(readAll)(get('/b'))),
  ])
  expect(error).toMatchObject({ code: 'ROBOTS_DISALLOWED', requestSent: false })
  expect(error.message).toBe(
    'GET https://site.test/private/a: robots.txt forbids it to FooBot/1.0, on line 5: Disallow: /private',
  )
  expect(stub.paths()).toEqual(['/robots.txt', '/a', '/b'])
})

test('a redirect is checked against the file of its own origin', async () => {
  const stub = origin(
    ({ url }) =>
      url === 'https://other.test/robots.txt'
        ? file
        : url.endsWith('.txt')
          ? Response.make(404)
          : Response.make(302, { Location: 'https://other.test/private' }),
    { robots },
  )
  expect(await failsWith('InvalidRequest', stub.send(get('/private')))).toMatchObject({
    url: 'https://other.test/private',
    code: 'ROBOTS_DISALLOWED',
  })
})

test('the fetch has the request’s name and none of its credentials', async () => {
  const stub = site(() => file)
  const dressed = flow(
    ua.withBearer('t'),
    ua.withHeaders({ 'User-Agent': 'FooBot', Cookie: 'a=1', 'X-Api-Key': 'k' }),
  )
  await succeeds(stub.send(dressed(get('/a'))))
  const sent = ['user-agent', 'authorization', 'cookie', 'x-api-key'].map((name) =>
    headerOf(stub.requests()[0], name),
  )
  expect(sent).toEqual(['FooBot', undefined, undefined, undefined])
})

test.each([
  [Response.make(401), 'allowed'],
  [Response.make(404, {}, rules), 'allowed'],
  [Response.make(302, { Location: '/robots.txt' }), 'allowed'],
  [Response.make(503), 'ROBOTS_DISALLOWED'],
  [HttpError.make('ConnectError', 'refused'), 'ROBOTS_DISALLOWED'],
  [HttpError.make('TlsError', 'reset', { cause: { code: 'ECONNRESET' } }), 'ROBOTS_DISALLOWED'],
  [HttpError.make('TlsError', 'expired'), 'TlsError'],
])('what a fetch without a file means (%#)', async (answer, expected) => {
  expect(await verdict(site(() => answer))).toBe(expected)
})

test('five redirects are followed, to any host', async () => {
  const stub = site(({ url }) => {
    const count = Number(new URL(url).search.slice(1))
    return count === 5
      ? file
      : Response.make(301, { Location: `https://cdn.test/robots?${count + 1}` })
  })
  expect(await verdict(stub)).toBe('ROBOTS_DISALLOWED')
})

test('a failure holds for a minute, rules hold for a day, and old rules outlast a failure', async () => {
  const wait = fakeDate()
  const answers = [Response.make(500), file, Response.make(500), Response.make(404)]
  const stub = site(() => answers.shift()!)
  const after = async (seconds: number) => (
    wait(seconds),
    [await verdict(stub, get('/a')), await verdict(stub), answers.length]
  )
  expect(await after(0)).toEqual(['ROBOTS_DISALLOWED', 'ROBOTS_DISALLOWED', 3])
  expect(await after(61)).toEqual(['allowed', 'ROBOTS_DISALLOWED', 2])
  expect(await after(86_000)).toEqual(['allowed', 'ROBOTS_DISALLOWED', 2])
  expect(await after(401)).toEqual(['allowed', 'ROBOTS_DISALLOWED', 1])
  expect(await after(61)).toEqual(['allowed', 'allowed', 0])
})

test('a cache keeps the file for no more than a day', async () => {
  const wait = fakeDate()
  const cache = Cache.from(new Map())
  const fetches = async () => {
    const stub = site(() => fresh(rules, { 'Cache-Control': 'max-age=9999999, immutable' }), {
      cache,
    })
    await verdict(stub)
    return stub.paths().length
  }
  expect([await fetches(), await fetches(), wait(86_401), await fetches()]).toEqual([
    1,
    0,
    undefined,
    1,
  ])
})

test('the fetch is retried as the request would be', async () => {
  const answers = [Response.make(503), file]
  expect(
    await verdict(
      site(() => answers.shift()!),
      ua.withRetry({ limit: 1, baseDelay: 0 })(get('/a')),
    ),
  ).toBe('allowed')
})

test('a file without an end is read up to 500 KiB, and to its last whole line', async () => {
  const start = 'User-agent: *\nDisallow: /a\n#'.padEnd(500 * 1024 - 12, '.')
  const { url } = await serve((request, response) =>
    request.url === '/robots.txt'
      ? response.write(`${start}\nDisallow: /b\n${'#'.repeat(100_000)}`)
      : response.end(),
  )
  const client = newClient({ robots })
  expect(
    await Promise.all(['a', 'b', 'c'].map((path) => verdict(client, GET(`${url}/${path}`)))),
  ).toEqual(['ROBOTS_DISALLOWED', 'allowed', 'allowed'])
})

test('one request’s timeout leaves the fetch to the others, and the last one’s ends it', async () => {
  const { open, opened } = gate()
  const stub = site(() => opened.then(() => file))
  const [hasty, patient] = [verdict(stub, ua.withTimeout(10)(get('/a'))), verdict(stub, get('/a'))]
  expect(await hasty).toBe('Timeout')
  open()
  expect([await patient, stub.paths()]).toEqual(['allowed', ['/robots.txt', '/a']])

  const server = await serve(() => undefined)
  await failsWith('Timeout', newClient({ robots }).send(ua.withTimeout(100)(GET(server.url))))
  await until(() => server.open() === 0)
})

test('the fetch keeps to the address filter, whose refusal is that request’s alone', async () => {
  let count = 0
  const { url } = await serve((_, response) => response.end(String(count++)))
  const client = newClient({ robots })
  const guarded = ua.withAddressFilter(ua.isPublicAddress)(GET(url))
  expect([await verdict(client, guarded), count]).toEqual(['ADDRESS_REFUSED', 0])
  expect(await Promise.all([verdict(client, guarded), verdict(client, GET(url))])).toEqual([
    'ADDRESS_REFUSED',
    'allowed',
  ])
})

test('Crawl-delay spaces the hops up to its cap, and does not delay a hit', async () => {
  const stub = site(() => Response.make(200, {}, 'User-agent: *\nCrawl-delay: 3600'), {
    robots: Robots.obey({ agent: 'FooBot', maxCrawlDelay: 100 }),
    cache: Cache.memory(),
  })
  const waits = await Promise.all(
    ['/a', '/b'].map(async (path) => (await succeeds(stub.send(get(path)))).timings.total),
  )
  expect(waits[1]).toBeGreaterThan(195)
  expect((await succeeds(stub.send(get('/a')))).timings.queue).toBe(0)
})

test('a failure under one request’s short timeout does not shut out the others', async () => {
  const stub = site(() => sleep(100).then(() => file))
  const hasty = ua.withTimeouts({ firstByte: 10 })(get('/a'))
  expect([await verdict(stub, hasty), await verdict(stub, hasty)]).toEqual([
    'ROBOTS_DISALLOWED',
    'ROBOTS_DISALLOWED',
  ])
  expect([await verdict(stub, get('/a')), stub.paths()]).toEqual([
    'allowed',
    ['/robots.txt', '/robots.txt', '/a'],
  ])
})

test('the rules that are kept do not keep their file in memory', async () => {
  const { stdout } = await runScript(
    `const file = ua.Response.make(200, {}, 'User-agent: *\\nDisallow: /private/archive/\\n#'.padEnd(400000))
    const client = ua.Stub.client(() => file, { robots: ua.Robots.obey({ agent: 'FooBot' }) })
    for (let host = 0; host < 200; host++) await client.send(ua.GET('http://host-' + host + '.test/'))()
    gc()
    console.log(process.memoryUsage().heapUsed / 2 ** 20, client.requests().length)`,
    ['--expose-gc'],
  )
  expect(parseFloat(stdout)).toBeLessThan(40)
})

test("a proxy's 407 says nothing of the site, so the next request asks again", async () => {
  const answers = [Response.make(407), file]
  const stub = site(() => answers.shift()!)
  expect((await failsWith('InvalidRequest', stub.send(get('/a')))).message).toContain('407')
  expect([await verdict(stub, get('/a')), await verdict(stub)]).toEqual([
    'allowed',
    'ROBOTS_DISALLOWED',
  ])
})

test('a 503 after a 429 allows nothing, since no rules were ever read', async () => {
  const wait = fakeDate()
  const answers = [429, 503]
  const stub = site(() => Response.make(answers.shift()!))
  expect(await verdict(stub)).toBe('allowed')
  wait(61)
  expect(await verdict(stub)).toBe('ROBOTS_DISALLOWED')
})

test('a refusal has a cause only if the file could not be read', async () => {
  const causeAfter = async (answer: Answer) =>
    (await failsWith('InvalidRequest', site(() => answer).send(get('/private')))).cause
  expect(await causeAfter(file)).toBeUndefined()
  expect(await causeAfter(Response.make(503))).toMatchObject({ message: 'the server answered 503' })
})

test("the fetch keeps to the request's maxRetryAfter", async () => {
  const stub = site(() => Response.make(503, { 'Retry-After': '3600' }))
  await verdict(stub, ua.withRetry({ limit: 2, maxDelay: 1, maxRetryAfter: 100 })(get('/a')))
  expect(stub.paths()).toEqual(['/robots.txt'])
})

test('the header only-if-cached, which a server may ignore, is no way round the file', async () => {
  const request = ua.withHeader('Cache-Control', 'only-if-cached')(get('/private'))
  expect(
    await verdict(
      site(() => file),
      request,
    ),
  ).toBe('ROBOTS_DISALLOWED')
})

describe('a middleware of eachHop that fetches a token through its own client', () => {
  /** The middleware keeps one fetch of the token, for all hops but that fetch. */
  const withToken = (tokenUrl: string) => {
    const kept: { token?: Promise<unknown> | undefined } = {}
    const fetching: ua.Middleware = (next) => (request) => async () => {
      await sleep(1)
      if (request.url !== tokenUrl) await (kept.token ??= succeeds(stub.send(ua.POST(tokenUrl))))
      return next(request)()
    }
    const stub: ReturnType<typeof site> = site(() => file, { eachHop: [fetching] })
    return { stub, kept }
  }

  test('does not wait for the file whose fetch it holds up, and other requests do', async () => {
    const { stub } = withToken('https://site.test/token')
    const verdicts = await Promise.all([
      verdict(stub, get('/a')),
      sleep(1).then(() => verdict(stub)),
    ])
    expect(verdicts).toEqual(['allowed', 'ROBOTS_DISALLOWED'])
    expect(stub.paths()).toEqual(['/token', '/robots.txt', '/a'])
  })

  test('gets it from an origin whose file is not known yet', async () => {
    const { stub, kept } = withToken('https://login.test/token')
    kept.token = Promise.resolve()
    await succeeds(stub.send(get('/a')))
    kept.token = undefined
    await succeeds(stub.send(get('/b')))
    expect(stub.paths()).toEqual(expect.arrayContaining(['/token', '/b']))
  })

  test('is still bound by a file that can be had', async () => {
    const verdicts: string[] = []
    const peeking: ua.Middleware = (next) => (request) => async () => {
      if (request.url.endsWith('/a'))
        verdicts.push(await verdict(stub, GET('https://b.test/private')))
      return next(request)()
    }
    const stub: Client = site(() => file, { eachHop: [peeking] })
    await succeeds(stub.send(get('/a')))
    expect(verdicts).toEqual(['ROBOTS_DISALLOWED'])
  })
})
