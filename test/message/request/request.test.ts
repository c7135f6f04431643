import fc from 'fast-check'
import { flow, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as U from '../../../src'
import { firstHop } from '../../../src/message/request/hop'
import type { Combinator } from '../../../src/message/request/request'
import { check, deepFreeze } from '../../support/values'

const base = deepFreeze(U.GET('http://a.test/'))
const headersOf = (change: Combinator): string =>
  U.Headers.format(firstHop(change(base)).request.headers, '\n')

test('each constructor takes a URL alone, so it can be mapped', () => {
  const makers = [U.GET, U.HEAD, U.POST, U.PUT, U.PATCH, U.DELETE, U.OPTIONS]
  expect(makers.map((make) => make('a.test').method).join()).toBe(
    'GET,HEAD,POST,PUT,PATCH,DELETE,OPTIONS',
  )
  expect(['http://a.test/', new URL('http://a.test')].map(U.GET)).toEqual([base, base])
})

test('only the common methods are put in upper case', () => {
  expect([U.request('post', '').method, U.withMethod('Purge')(base).method]).toEqual([
    'POST',
    'Purge',
  ])
})

test('a base URL and queries combine in any order', () => {
  const request = pipe(
    U.GET('users?v=%7e'),
    U.withQuery({ b: 'x y' }),
    U.withBaseUrl('https://a.test/v1'),
    U.withQuery([['a', 1]]),
  )
  expect(firstHop(request).target.href).toBe('https://a.test/v1/users?v=%7e&b=x%20y&a=1')
})

test('a combinator made from an iterator works every time', () => {
  const pairs = () => new Map([['a', '1']]).entries()
  const change = flow(U.withQuery(pairs()), U.withHeaders(pairs()))
  const expected = { url: 'http://a.test/?a=1', headers: [['a', '1']] }
  expect([change(base), change(base)]).toMatchObject([expected, expected])
})

test.each<[string, Combinator, string]>([
  [
    'a later header replaces an earlier',
    flow(U.withHeader('a', 1), U.withHeader('A', 2)),
    'A: 2\n',
  ],
  [
    'withHeaders replaces, and repeats',
    flow(U.withHeader('A', 0), U.withHeaders({ a: [1, 2] })),
    'a: 1\na: 2\n',
  ],
  ['withoutHeader removes', flow(U.withHeader('a', 1), U.withoutHeader('A')), ''],
  [
    'Basic auth is UTF-8',
    U.withBasicAuth('test', '123£'),
    'Authorization: Basic dGVzdDoxMjPCow==\n',
  ],
  ['userinfo becomes Basic auth', U.withUrl('http://a:%40@a.test'), 'Authorization: Basic YTpA\n'],
  [
    'later credentials win',
    flow(U.withBasicAuth('a', 'b'), U.withHeader('authorization', 'x'), U.withBearer('t')),
    'Authorization: Bearer t\n',
  ],
  [
    'a later header wins over credentials',
    flow(U.withBearer('t'), U.withHeader('authorization', 'x')),
    'authorization: x\n',
  ],
  ['credentials can be suppressed', flow(U.withBearer('t'), U.withoutHeader('Authorization')), ''],
  ['Digest sends nothing unasked', U.withDigestAuth('a', 'b'), ''],
  ['any text is a user agent', U.withUserAgent('constructor'), 'User-Agent: constructor\n'],
])('%s', (_, change, text) => expect(headersOf(change)).toBe(text))

test.each([
  ['chrome_w7_64', /NT 6\.1; WOW64.*Chrome/],
  ['firefox_w7_64', /NT 6\.1; WOW64.*Firefox/],
  ['ie_w7_64', /Trident/],
  ['chrome_w81_64', /NT 6\.3.*Chrome/],
  ['firefox_w81_64', /NT 6\.3.*Firefox/],
  ['mob_safari_osx', /iPhone.*Mobile/],
  ['safari_osx', /Macintosh.*Version.*Safari/],
  ['chrome_osx', /Macintosh.*Chrome/],
  ['firefox_linux', /Linux.*Firefox/],
  ['chrome_linux', /Linux.*Chrome/],
  ['chrome', /Chrome\/1\d\d/],
  ['firefox', /Firefox\/1\d\d/],
  ['safari', /Version\/2\d.*Safari/],
])('knows the user agent %s', (preset, text) => expect(U.UserAgent.resolve(preset)).toMatch(text))

test.each<[Combinator, object]>([
  [
    flow(
      U.withTimeouts({ idle: 1, total: 2 }),
      U.withTimeout(3),
      U.withTimeouts({ idle: undefined }),
    ),
    { timeouts: { connect: 30_000, firstByte: 180_000, idle: 1, total: 3 } },
  ],
  [
    U.withLimits({ bodyBytes: Infinity }),
    { limits: { bodyBytes: Infinity, headBytes: 262_144, headerLines: 2000 } },
  ],
  [flow(U.withTls({ ca: 'a' }), U.withTls({ key: 'k' })), { tls: { ca: 'a', key: 'k' } }],
  [flow(U.withoutRedirects, U.withMaxRedirects(0)), { maxRedirects: 0 }],
  [flow(U.withProxy('http://p.test'), U.withoutProxy), { proxy: false }],
  [U.withRetry({ limit: 2 }), { retry: { limit: 2, statuses: [408, 429, 500, 502, 503, 504] } }],
  [flow(U.withTimeout(-1), U.withTimeout(1)), { timeouts: { total: 1 } }],
])('a setting overrides only what it names (%#)', (change, settings) => {
  expect(firstHop(change(base)).request.settings).toMatchObject(settings)
})

test.each<[RegExp, Combinator]>([
  [/URL has an invalid host/, U.withUrl('http://me:hunter2@a b')],
  [/URL is undefined/, U.withUrl(undefined as never)],
  [/outside the origin/, U.withBaseUrl('http://b.test')],
  [/method "GET \/"/, U.withMethod('GET /')],
  [/header A holds U\+000D/, U.withHeader('A', 'hunter2\r')],
  [/header A holds U\+000A/, U.withHeader('A', '\n')],
  [/header A holds U\+0000/, U.withHeader('A', '\0')],
  [/header A holds U\+20AC/, U.withHeader('A', '€')],
  [/header A is undefined/, U.withHeader('A', undefined as never)],
  [/header name "A:…"/, U.withHeader('A: hunter2', '')],
  [/withHeaders: .*pair/, U.withHeaders(['Accept: x'] as never)],
  [/withHeaders: .*got a string/, U.withHeaders('Accept: x' as never)],
  [/withQuery: "a" holds an object/, U.withQuery({ a: {} } as never)],
  [/Authorization holds U\+000A/, U.withBearer('hunter2\n')],
  [/token is empty/, U.withBearer('')],
  [/must be text/, U.withBearer(undefined as never)],
  [/cannot hold a colon/, U.withBasicAuth('a:b', 'hunter2')],
  [/timeouts.total .* not -1/, U.withTimeout(-1)],
  [/timeouts.idle .* not NaN/, U.withTimeouts({ idle: NaN })],
  [/timeouts has no "read"/, U.withTimeouts({ read: 1 } as never)],
  [/limits.headBytes .* not 1.5/, U.withLimits({ headBytes: 1.5 })],
  [/maxRedirects/, U.withMaxRedirects(-1)],
  [/retry.limit/, U.withRetry({ limit: -1 })],
  [/tls.key/, U.withTls({ key: { pem: 'hunter2' } } as never)],
  [/withTls: expected an object/, U.withTls(null as never)],
  [/HTTP version/, U.withHttpVersion('3' as never)],
  [/AbortSignal/, U.withSignal(new AbortController() as never)],
  [/expected a CookieJar/, U.withCookies('a=hunter2' as never)],
])('builds, and is then an InvalidRequest that says %s', (why, change) => {
  const request = change(base)
  expect(() => firstHop(request)).toThrow(
    expect.objectContaining({ _tag: 'InvalidRequest', message: expect.stringMatching(why) }),
  )
  expect(() => firstHop(request)).not.toThrow('hunter2')
})

test('no combinator throws or changes its frozen input, whatever it is given', () => {
  const makers = Object.entries({
    ...U,
    withQueryAs: (params) => U.withQueryAs({ nested: 'brackets', lists: 'indices' })(params),
    withFormAs: (style, fields) => U.withFormAs(style)(fields),
  }).filter(([name]) => /^with(?!out|Lax|Encoded|PathAsIs)/.test(name))
  const step = fc.tuple(fc.constantFrom(...makers), fc.anything(), fc.anything())
  check(
    fc.property(fc.array(step), (steps) => {
      steps.reduce((request, [[, make], ...given]) => {
        const change = (make as (...given: unknown[]) => Combinator)(...deepFreeze(given))
        const next = deepFreeze(change(request))
        expect(next.settings.problem ?? '').not.toMatch(/read.only|not extensible/)
        return next
      }, base)
    }),
  )
})

test('withHeaders opens an Option as withQuery does', () => {
  const values = { a: O.some(1), b: O.none, c: [O.some('x'), O.none, 'y'], d: O.some(['z']) }
  expect(U.withQuery(values)(base).url).toBe('http://a.test/?a=1&c=x&c=y&d=z')
  expect(headersOf(U.withHeaders(values))).toBe('a: 1\nc: x\nc: y\nd: z\n')
  expect(headersOf(flow(U.withHeader('b', 'stays'), U.withHeaders({ b: O.none })))).toBe(
    'b: stays\n',
  )
})
