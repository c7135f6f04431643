import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import fc from 'fast-check'
import * as t from 'io-ts'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ua from '../../src'
import { GET, POST, Response, withHeader, withQuery } from '../../src'
import { tempDir } from '../support/cleanup'
import {
  collect,
  failsWith,
  jsonOf,
  newClient,
  readAll,
  succeeds,
  until,
} from '../support/outcomes'
import { echo, serve } from '../support/servers'

const url = 'https://api.test/a'

/** The first hop of a call, as the stub sees it. */
const hopOf = async (defaults: ua.Combinator, call: ua.Request) => {
  const stub = ua.Stub.client(() => Response.make(204), { defaults })
  await succeeds(stub.send(call))
  return stub.requests()[0]
}

const headerOf = ({ headers }: ua.Request, name: string) => ua.Headers.getAll(name)(headers).join()

const jarOf = (line: string) => ua.CookieJar.setCookie(line, url, 0)(ua.CookieJar.empty)

describe('settings', () => {
  const { signal } = new AbortController()
  // Each setting has the library's own default among its values.
  const combinators = [
    ...[Infinity, 500, 10_000].map(ua.withTimeout),
    ...[{ connect: 30_000 }, { connect: 9000, idle: 9000 }, { idle: undefined }].map(
      ua.withTimeouts,
    ),
    ...[{ limit: 0 }, { limit: 2, baseDelay: 1 }, { limit: 1, baseDelay: 250 }].map(ua.withRetry),
    ...[true, false].map((nonIdempotent) => ua.withRetry({ limit: 1, nonIdempotent })),
    ...[{ headerLines: 2000 }, { headerLines: 9, bodyBytes: 9 }].map(ua.withLimits),
    ...[{ servername: 'a' }, { servername: 'b', rejectUnauthorized: false }].map(ua.withTls),
    ...[{ keepalive: true }, { keepalive: false, referrer: '' }].map(ua.withFetchOptions),
    ...[5, 0, 9].map(ua.withMaxRedirects),
    ...[signal, undefined].map(ua.withSignal),
    ...[ua.CookieJar.empty, jarOf('a=1')].map(ua.withCookies),
    ...(['1.1', '2'] as const).map(ua.withHttpVersion),
    ...(['default', 'reload'] as const).map(ua.withCacheMode),
    ...[ua.withoutRedirects, ua.withoutDecompression, ua.withLaxParsing, ua.withPathAsIs],
    ...[ua.withProxy('http://proxy.test'), ua.withoutProxy, ua.withSocketPath('/socket')],
    ...[
      ua.withBearer('a-token'),
      ua.withBasicAuth('a', 'b'),
      ua.withSecret('one'),
      ua.withSecret('other'),
    ],
  ]
  const some = fc
    .array(fc.constantFrom(...combinators), { maxLength: 6 })
    .map((list) => (request: ua.Request) => list.reduce((rest, change) => change(rest), request))

  test("are as if the call's combinators came after the defaults", () =>
    fc.assert(
      fc.asyncProperty(some, some, async (defaults, call) => {
        const stub = ua.Stub.client(() => Response.make(204), { defaults })
        const { request } = await succeeds(stub.send(call(GET(url))))
        const plain = ({ settings }: ua.Request) => ({ ...settings, explicit: undefined })
        expect(plain(request)).toEqual(plain(call(defaults(GET(url)))))
      }),
      { seed: 25, numRuns: 500 },
    ))

  test.each([
    ['nothing', identity, 3],
    ['a limit of 0', ua.withRetry({ limit: 0 }), 1],
    [
      'a limit of 0, and then of 1',
      flow(ua.withRetry({ limit: 0 }), ua.withRetry({ limit: 1 })),
      2,
    ],
  ])('a call that sets %s for retries is tried so often', async (_, call, tries) => {
    const defaults = ua.withRetry({ limit: 2, baseDelay: 0 })
    const stub = ua.Stub.client(() => Response.make(503), { defaults })
    await succeeds(stub.send(call(GET(url))))
    expect(stub.requests()).toHaveLength(tries)
  })

  test('are not hidden by the copies in a cloned call', async () => {
    const defaults = flow(ua.withCookies(jarOf('a=1')), ua.withRetry({ limit: 1, statuses: [418] }))
    const hop = await hopOf(defaults, structuredClone(GET(url)))
    expect([headerOf(hop, 'cookie'), hop.settings.retry.statuses]).toEqual(['a=1', [418]])
  })

  test("a call's timeout wins, be it shorter or none", async () => {
    const { url } = await serve((_, response) => setTimeout(() => response.end(), 200))
    const [strict, lax] = [20, 10_000].map((ms) => newClient({ defaults: ua.withTimeout(ms) }))
    await failsWith('Timeout', strict.send(GET(url)))
    await failsWith('Timeout', lax.send(ua.withTimeout(20)(GET(url))))
    await succeeds(strict.send(ua.withTimeout(Infinity)(GET(url))))
  })

  test('what a call has set outlasts a copy of its data, and another client in between', async () => {
    const inner = ua.Stub.client(() => Response.make(503), { defaults: ua.withRetry({ limit: 2 }) })
    const outer = newClient({
      defaults: ua.withRetry({ limit: 0 }),
      middleware: [() => inner.send],
    })
    await succeeds(inner.send(structuredClone(ua.withRetry({ limit: 0 })(GET(url)))))
    await succeeds(outer.send(ua.withTimeout(Infinity)(GET(url))))
    expect(inner.requests()).toHaveLength(2)
  })
})

describe('headers', () => {
  const defaults = flow(
    ua.withHeaders({ 'X-A': ['1', '2'], 'X-B': 'b' }),
    ua.withoutHeader('Accept'),
  )

  test.each([
    ['nothing', identity, ['1,2', 'b', '']],
    ['one of them, in another case', withHeader('x-a', 'own'), ['own', 'b', '']],
    ['that one is not sent', ua.withoutHeader('X-B'), ['1,2', '', '']],
    ['one that the defaults remove', withHeader('Accept', 'a/b'), ['1,2', 'b', 'a/b']],
  ])('under a call that sets %s', async (_, call, values) => {
    const hop = await hopOf(defaults, call(GET(url)))
    expect(['x-a', 'x-b', 'accept'].map((name) => headerOf(hop, name))).toEqual(values)
  })

  test.each([
    [ua.withJson(1), /^application\/vnd\.api\+json$/],
    [ua.withForm({ a: 1 }), /^application\/x-www-form-urlencoded$/],
    [ua.withMultipart({ a: 1 }), /^multipart\/form-data; boundary=[^,]+$/],
  ])('their Content-Type labels any body but a form: %#', async (body, type) => {
    const hop = await hopOf(withHeader('Content-Type', 'application/vnd.api+json'), body(POST(url)))
    expect(headerOf(hop, 'content-type')).toMatch(type)
  })

  test('over fetch, a call may set one that the defaults remove', async () => {
    const { url } = await serve(echo)
    const { headers } = await jsonOf(
      newClient({ defaults, fetch }).send(withHeader('Accept', 'a/b')(GET(url))),
    )
    expect(headers).toMatchObject({ accept: 'a/b', 'x-b': 'b' })
  })

  describe.each([
    ['withBearer', ua.withBearer('usual')],
    ['a header', ua.withSecretHeader('Authorization', 'Bearer usual')],
  ])("a call's login takes the place of one by %s", (_, login) => {
    test.each([
      [ua.withBasicAuth('a', 'b')(GET('a')), 'Basic YTpi'],
      [withHeader('Authorization', 'Own')(GET('a')), 'Own'],
      [GET('https://a:b@api.test/'), 'Basic YTpi'],
      [ua.withDigestAuth('a', 'b')(GET('a')), ''],
      [ua.withoutHeader('Authorization')(GET('a')), ''],
      [GET('me@example.test/mail'), 'Bearer usual'],
    ])('%#', async (call, value) => {
      const hop = await hopOf(flow(ua.withBaseUrl(url), login), call)
      expect(headerOf(hop, 'authorization')).toBe(value)
    })
  })
})

describe('the query', () => {
  const defaults = withQuery({ 'a b': 1, id: [1, 2], v: 2 })

  test.each([
    ['', '?a%20b=1&id=1&id=2&v=2'],
    ['?v=3#part', '?v=3&a%20b=1&id=1&id=2'],
    ['?a+b=&%69d=7', '?a+b=&%69d=7&v=2'],
    ['?id[0]=7&v', '?id[0]=7&v&a%20b=1'],
    ['?V=3&', '?V=3&a%20b=1&id=1&id=2&v=2'],
  ])('%j is completed name by name', async (own, whole) =>
    expect((await hopOf(defaults, GET(url + own))).url).toBe(url + whole),
  )

  test('does not get back, on later pages, a name that the first call set', async () => {
    const links = ['</2>; rel=next', '</3>; rel=next']
    const client = ua.Stub.client(() => Response.make(200, { Link: links.shift() }, '1'), {
      defaults: withQuery({ state: 'open', v: 2 }),
    })
    await succeeds(pipe(GET(`${url}?state=all`), ua.paginate(t.number, { client }), ua.collect()))
    const queries = client.requests().map(({ url }) => new URL(url).search)
    expect(queries).toEqual(['?state=all&v=2', '?v=2', '?v=2'])
  })

  test('of a base URL counts too, on either side', async () => {
    const base = ua.withBaseUrl('https://api.test/?v=1&k=1')
    expect((await hopOf(base, GET('a?v=3'))).url).toBe(`${url}?k=1&v=3`)
    expect((await hopOf(withQuery({ v: 2 }), base(GET('a')))).url).toBe(`${url}?v=1&k=1`)
  })
})

describe('credentials', () => {
  const defaults = flow(
    ua.withBaseUrl('https://api.test'),
    ua.withBearer('the-token'),
    ua.withSecretHeader('X-Key', 'the-key'),
    ua.withHeaders({ Cookie: 'a=the-cookie', 'X-Plain': 'yes' }),
    withQuery({ key: 'the-parameter' }),
    ua.withTls({ passphrase: 'the-passphrase' }),
  )
  const carried = (hop: ua.Request) =>
    JSON.stringify([hop.url, hop.headers, hop.settings.tls])
      .match(/the-\w+/g)
      ?.sort() ?? []
  const all = ['the-cookie', 'the-key', 'the-parameter', 'the-passphrase', 'the-token']
  const way = [
    'https://api.test/2',
    'https://other.test/3',
    'https://other.test/4',
    'https://api.test/5',
  ]

  test('do not give way to a path that only looks like a login', async () =>
    expect(carried(await hopOf(defaults, GET('me@mail.test/a?next=https://b.test')))).toEqual(all))

  test('are masked in an error that comes from outside the request', async () => {
    const options = { defaults: flow(ua.withSecret('the-secret'), ua.withTimeout(50)) }
    const events = { 'Content-Type': 'text/event-stream' }
    const call = GET(`${url}/the-secret`)
    const closed = newClient(options)
    await closed.close()
    const client = ua.Stub.client(() => Response.make(200, events), options)
    const errors = [
      await failsWith('InvalidRequest', closed.send(call)),
      await failsWith('Timeout', pipe(call, ua.eventSource({ client }), ua.collect())),
      await failsWith(
        'InvalidRequest',
        pipe(call, ua.withTimeout(-1), ua.eventSource({ client }), ua.collect()),
      ),
    ]
    for (const error of errors) expect(error.url).toBe(`${url}/***`)
  })

  test('stay behind on a redirect to another origin', async () => {
    const left = way.slice(1)
    const stub = ua.Stub.client(() => Response.make(302, { Location: left.shift() }), { defaults })
    await succeeds(stub.send(GET('1')))
    expect(stub.requests().map(carried)).toEqual([all, [], [], []])
  })

  test.each([
    ['the client', async (stub: ua.Client) => stub],
    ['a session', (client: ua.Client) => succeeds(ua.Session.open({ client }))],
    [
      'a wrapper',
      async (stub: ua.Client) => ({ send: flow(withHeader('X-Key', 'the-key'), stub.send) }),
    ],
  ])('follow a Link within their origin and no further, through %s', async (_, around) => {
    const links = way.map((next) => `<${next}>; rel=next`)
    const stub = ua.Stub.client(() => Response.make(200, { Link: links.shift() }, '1'), {
      defaults,
    })
    await succeeds(
      pipe(GET('1'), ua.paginate(t.number, { client: await around(stub) }), ua.collect()),
    )
    expect(stub.requests().map(carried)).toEqual([all, all, [], [], []])
    expect(stub.requests().map((hop) => headerOf(hop, 'x-plain'))).toEqual(Array(5).fill('yes'))
  })

  test('stay behind when a redirect has led to the page with the Link', async () => {
    const answers = [
      Response.make(302, { Location: way[1] }),
      Response.make(200, { Link: '</4>; rel=next' }, '1'),
    ]
    const client = ua.Stub.client(() => answers.shift() ?? Response.make(200, {}, '2'), {
      defaults,
    })
    await succeeds(pipe(GET('1'), ua.paginate(t.number, { client }), ua.collect()))
    expect(client.requests().map(carried)).toEqual([all, [], []])
  })

  test('keep users apart in a cache, stay out of robots.txt, and are masked in a recording', async () => {
    const recorder = ua.Har.recorder()()
    const stub = ua.Stub.client(
      (hop) =>
        Response.make(
          200,
          { 'Cache-Control': 'max-age=60', Vary: 'X-Plain' },
          String(headerOf(hop, 'authorization').length),
        ),
      { defaults, recorder, cache: ua.Cache.memory(), robots: ua.Robots.obey({ agent: 'Bot' }) },
    )
    const calls = [GET('1'), ua.withBearer('own')(GET('1')), GET('1')]
    const answers = await succeeds(ua.traverseConcurrently(1)(stub.send)(calls))
    expect(answers.map((one) => `${one.cache} ${Response.text(one)}`)).toEqual([
      'miss 16',
      'miss 10',
      'hit 16',
    ])
    expect(carried(stub.requests()[0])).toEqual(['the-passphrase'])
    expect(ua.Har.format(recorder.har())).not.toMatch(/the-/)
  })
})

describe('each way to call', () => {
  const site = async () => {
    const { url } = await serve((request, response) => {
      const text = `${request.url} ${request.headers.authorization}`
      if (request.headers.accept !== 'text/event-stream') response.end(text)
      else response.setHeader('Content-Type', 'text/event-stream').end(`data: ${text}\n\n`)
    })
    return flow(
      ua.withBaseUrl(`${url}/v1`),
      ua.withBearer('a'),
      withQuery({ v: 1 }),
      withHeader('Accept', 'a/b'),
    )
  }
  const ways: Record<string, (client: ua.Client) => Promise<unknown>> = {
    send: (client) => succeeds(client.send(GET('a'))).then(Response.text),
    sendStream: (client) => succeeds(client.sendStream(readAll)(GET('a'))).then(String),
    download: async (client) => {
      const path = join(tempDir(), 'file')
      await succeeds(client.download(path)(GET('a')))
      return readFileSync(path, 'utf8')
    },
    eventSource: async (client) =>
      (await succeeds(pipe(GET('a'), ua.eventSource({ client }), ua.collect({ limit: 1 }))))[0]
        .data,
    toFetch: async (client) => (await ua.Client.toFetch(client)('a')).text(),
    HttpEnv: (http) => succeeds(ua.HttpEnv.send(GET('a'))({ http })).then(Response.text),
  }

  test.each(Object.keys(ways))(
    '%s has them, on a client, over fetch and in a session',
    async (way) => {
      const defaults = await site()
      const client = newClient({ defaults })
      for (const one of [
        client,
        newClient({ defaults, fetch }),
        await succeeds(ua.Session.open({ client })),
      ])
        expect(await ways[way](one)).toBe('/v1/a?v=1 Bearer a')
    },
  )

  test('a middleware sees them, and can change them', async () => {
    const doubling: ua.Middleware = (next) => (request) =>
      next(withHeader('X-A', headerOf(request, 'x-a').repeat(2))(request))
    const stub = ua.Stub.client(() => Response.make(204), {
      defaults: withHeader('X-A', 'a'),
      middleware: [doubling],
    })
    await succeeds(stub.send(GET(url)))
    expect(headerOf(stub.requests()[0], 'x-a')).toBe('aa')
  })

  test('they are made anew for each call and page, and may look at it', async () => {
    let count = 0
    const defaults: ua.Combinator = (call) => ua.withBearer(`${call.method}-${++count}`)(call)
    const client = ua.Stub.client(() => Response.make(200, { Link: '</b>; rel=next' }, '1'), {
      defaults,
    })
    await succeeds(pipe(POST(url), ua.paginate(t.number, { client }), ua.collect({ limit: 2 })))
    expect(client.requests().map((hop) => headerOf(hop, 'authorization'))).toEqual([
      'Bearer POST-1',
      'Bearer POST-2',
    ])
  })

  test("the next request of a cursor has them, and the pages' own cookies", async () => {
    const client = ua.Stub.client(
      () => Response.make(200, { 'Set-Cookie': 'a=; Max-Age=0' }, '1'),
      {
        defaults: flow(ua.withBaseUrl('https://api.test'), ua.withCookies(jarOf('a=1'))),
      },
    )
    const next = () => O.some(GET('b'))
    await succeeds(
      pipe(GET('a'), ua.paginate(t.number, { client, next }), ua.collect({ limit: 2 })),
    )
    expect(client.requests().map((hop) => `${hop.url} ${headerOf(hop, 'cookie')}`)).toEqual([
      `${url} a=1`,
      'https://api.test/b ',
    ])
  })
})

describe('an event source', () => {
  /** Each connection ends at once, so only what spans them all can end the sequence. */
  const reconnecting = (defaults: ua.Combinator) =>
    ua.Stub.client(
      () => Response.make(200, { 'Content-Type': 'text/event-stream' }, 'data: a\n\n'),
      { defaults },
    )
  const eventsOf = (client: ua.Client, call: ua.Request, retry: number, limit?: number) =>
    pipe(call, ua.eventSource({ client, retry }), ua.collect({ limit }))

  test('has the total timeout for all its connections together, unless its call has set one', async () => {
    const client = reconnecting(ua.withTimeout(100))
    expect((await failsWith('Timeout', eventsOf(client, GET(url), 10))).message).toMatch(/100 ms/)
    expect(
      await succeeds(eventsOf(client, ua.withTimeout(Infinity)(GET(url)), 60, 4)),
    ).toHaveLength(4)
  })

  test('is ended by the signal while it waits to connect again, in a session too', async () => {
    const controller = new AbortController()
    const client = reconnecting(ua.withSignal(controller.signal))
    const session = await succeeds(ua.Session.open({ client }))
    const failing = failsWith('Aborted', eventsOf(session, GET(url), 600_000))
    await until(() => client.requests().length > 0)
    controller.abort()
    await failing
  })

  test('has their timeout behind a wrapper too, for each connection', async () => {
    const { url: silent } = await serve((_, res) => {
      res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(': hello\n\n')
    })
    const { sendStream } = newClient({ defaults: ua.withTimeout(50) })
    const client = { sendStream: (use) => sendStream(use) } satisfies Pick<ua.Client, 'sendStream'>
    const events = ua.eventSource({ client, retry: 1, maxFailures: 1 })(GET(silent))
    await failsWith('Timeout', ua.collect()(events))
  })

  test('refuses a bad one', async () => {
    const items = await collect(
      ua.eventSource({ client: reconnecting(ua.withTimeout(-1)) })(GET(url)),
    )
    expect(items).toMatchObject([E.left({ _tag: 'InvalidRequest', requestSent: false })])
  })
})

describe('toFetch', () => {
  const redirecting = (defaults: ua.Combinator) =>
    ua.Stub.client(() => Response.make(302, { Location: '/again' }), { defaults })

  test.each([
    ["fetch's own limit on redirects", identity, identity, 21],
    ["the defaults' limit", ua.withMaxRedirects(2), identity, 3],
    ["the defaults' limit, if it is the library's", ua.withMaxRedirects(5), identity, 6],
    [
      "its combinator's limit, if it is fetch's",
      ua.withMaxRedirects(2),
      ua.withMaxRedirects(20),
      21,
    ],
  ])('keeps to %s', async (_, defaults, own, hops) => {
    const stub = redirecting(defaults)
    await expect(ua.Client.toFetch(stub, own)(url)).rejects.toMatchObject({
      cause: { _tag: 'TooManyRedirects' },
    })
    expect(stub.requests()).toHaveLength(hops)
  })

  test('has their base URL, and keeps what its arguments say', async () => {
    const stub = ua.Stub.client(() => Response.make(204), {
      defaults: flow(
        ua.withBaseUrl('https://api.test'),
        ua.withCacheMode('reload'),
        ua.withFetchOptions({ credentials: 'include' }),
        withHeader('Content-Type', 'application/json'),
      ),
    })
    const body = new URLSearchParams({ a: '1' })
    const init = { method: 'POST', body, cache: 'default', credentials: 'same-origin' } as const
    await ua.Client.toFetch(stub)('a', init)
    const [hop] = stub.requests()
    expect([hop.url, hop.settings.cacheMode ?? 'default']).toEqual([url, 'default'])
    expect(hop.settings.fetchOptions?.credentials).not.toBe('include')
    expect(headerOf(hop, 'content-type')).toMatch(/^application\/x-www-form-urlencoded/)
  })

  test("heeds their signal beside a Request's own", async () => {
    const fetch = ua.Client.toFetch(redirecting(ua.withSignal(AbortSignal.abort())))
    await expect(fetch(new Request(url))).rejects.toMatchObject({ name: 'AbortError' })
  })

  test("hands a redirect back if the defaults say so, unless the call's mode forbids that", async () => {
    const fetch = ua.Client.toFetch(redirecting(ua.withoutRedirects))
    expect((await fetch(url)).status).toBe(302)
    await expect(fetch(url, { redirect: 'error' })).rejects.toThrow(TypeError)
  })
})

test.each<[string, unknown, ua.HttpError['_tag'], RegExp]>([
  ['a method', ua.withMethod('POST'), 'InvalidRequest', /defaults cannot set a method/],
  ['a path', ua.withPath('b'), 'InvalidRequest', /defaults cannot set a path/],
  ['a URL', ua.withUrl('https://other.test/a'), 'InvalidRequest', /defaults cannot set a path/],
  ['a body', ua.withJson(1), 'InvalidRequest', /defaults cannot set a body/],
  ['a bad value', ua.withTimeout(-1), 'InvalidRequest', /timeouts.total must be/],
  ['a bad query', withQuery({ a: {} } as never), 'InvalidRequest', /withQuery/],
  ['no function', { timeout: 1 }, 'InvalidRequest', /defaults must be a function/],
  ['a function that throws', () => JSON.parse('{'), 'CallbackError', /option defaults failed/],
  ['one that ends in send', flow(ua.withTimeout(1), ua.send), 'CallbackError', /not a Request/],
])('defaults with %s are refused, and nothing is sent', async (_, defaults, tag, message) => {
  const stub = ua.Stub.client(() => Response.make(204), { defaults: defaults as never })
  for (const send of [stub.send, stub.sendStream(readAll)]) {
    const error = await failsWith(tag, send(ua.withRetry({ limit: 1 })(GET(url))))
    expect(error).toMatchObject({
      url,
      requestSent: false,
      message: expect.stringMatching(message),
    })
  }
  expect(stub.requests()).toEqual([])
})

test.each([undefined, GET(7 as never), ua.withBaseUrl(7 as never)(GET('a'))])(
  'a bad call is refused as it is without defaults: %#',
  async (call) => {
    const [plain, completing] = [{}, { defaults: withQuery({ a: 1 }) }].map((options) =>
      newClient(options),
    )
    const reasonOf = async ({ send }: ua.Client) =>
      (await failsWith('InvalidRequest', send(call as never))).message.replace(/^GET \S+ /, '')
    expect(await reasonOf(completing)).toBe(await reasonOf(plain))
  },
)
