import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { pipe } from 'fp-ts/function'
import * as ua from '../../../src'
import { type Combinator, Cookie, CookieJar, GET, Part, POST, Request } from '../../../src'
import { defaultSettings } from '../../../src/message/request/settings'
import { bodies, fields } from '../../support/arbitraries'
import { tempDir } from '../../support/cleanup'
import { newClient, succeeds } from '../../support/outcomes'
import { ok, scripted } from '../../support/servers'
import { check, deepFreeze } from '../../support/values'
import { contents, jsonOf, queued, under } from './support'

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 8 }),
  fc.constantFrom('Infinity', '\ufeffa', '\0', '__proto__'),
)
const word = fc.stringMatching(/^[a-z]{1,8}$/)
const data = fc.oneof(text, bodies)
/** The library's own defaults are among them, since those count as set too. */
const number = fc.constantFrom(0, 5, 16, 250, 2000, 30_000, 180_000, 256 * 1024, Infinity)
const some = <A>(options: { [K in keyof A]: fc.Arbitrary<A[K]> }) =>
  fc.record(options, { requiredKeys: [] })

const tls = some({
  ca: fc.oneof(data, fc.array(data, { maxLength: 2 })),
  crl: data,
  cert: data,
  key: data,
  pfx: bodies,
  passphrase: fc.oneof(text, fc.constant('\ud800')),
  servername: word,
  rejectUnauthorized: fc.boolean(),
  minVersion: fc.constant('TLSv1.2' as const),
  maxVersion: fc.constant('TLSv1.3' as const),
  ciphers: word,
  secureOptions: fc.nat(),
  pins: fc.constant([`sha256//${'A'.repeat(43)}=`]),
})

const cookie = fc
  .tuple(
    word,
    text,
    some({
      domain: fc.constantFrom('a.test', 'www.a.test', 'b.test', ''),
      hostOnly: fc.boolean(),
      path: fc.constantFrom('/', '/a'),
      expires: fc.constantFrom(0, 4e12),
      maxAge: fc.nat(),
      secure: fc.boolean(),
      httpOnly: fc.boolean(),
      sameSite: fc.constantFrom('Lax' as const, 'None' as const),
      extensions: fc.array(fc.tuple(word, text), { maxLength: 1 }),
    }),
  )
  .map((given) => Cookie.make(...given))

const setting: fc.Arbitrary<Combinator> = fc.oneof(
  fc.constantFrom(
    ua.withBaseUrl('http://a.test/v1?k=1'),
    ua.withPathAsIs,
    ua.withoutRedirects,
    ua.withoutProxy,
    ua.withoutDecompression,
    ua.withLaxParsing,
    ua.withProxy('http://u:p@proxy.test'),
    ua.withSocketPath('/run/a.sock'),
    ua.withLocalAddress('127.0.0.2'),
    ua.withSignal(undefined),
    ua.withProgress(undefined as never),
  ),
  fc.constantFrom('stderr', 'debug.log').map(ua.withDebug),
  fc.constantFrom('default' as const, 'no-store' as const).map(ua.withCacheMode),
  fc.constantFrom('1.1' as const, '2' as const).map(ua.withHttpVersion),
  fc.constantFrom('Accept', 'Cookie', 'Authorization').map(ua.withoutHeader),
  fields.map(ua.withHeaders),
  fc.dictionary(word, word, { maxKeys: 2 }).map(ua.withQuery),
  fc.tuple(word, word).map(([name, value]) => ua.withSecretHeader(`X-${name}`, value)),
  text.filter(Boolean).map(ua.withSecret),
  word.map(ua.withBearer),
  fc
    .tuple(fc.constantFrom(ua.withBasicAuth, ua.withDigestAuth, ua.withAnyAuth), word, text)
    .map(([login, user, password]) => login(user, password)),
  fc.array(cookie, { maxLength: 4 }).map((all) => ua.withCookies(CookieJar.fromArray(all))),
  number.map(ua.withMaxRedirects),
  number.map(ua.withExpectContinue),
  number.map(ua.withTimeout),
  some({ connect: number, firstByte: number, idle: number, total: number }).map(ua.withTimeouts),
  some({
    headBytes: number,
    headerLines: number,
    bodyBytes: number,
    interimResponses: number,
    contentCodings: number,
  }).map(ua.withLimits),
  some({
    limit: number,
    baseDelay: number,
    maxDelay: number,
    maxRetryAfter: number,
    statuses: fc.constantFrom([], [503], [...defaultSettings.retry.statuses]),
    nonIdempotent: fc.boolean(),
  }).map((policy) => ua.withRetry({ limit: 0, ...policy })),
  tls.map(ua.withTls),
  some({ headers: fields, tls: tls.map((options) => ({ ciphers: 'a', ...options })) }).map(
    ua.withProxyOptions,
  ),
  some({
    credentials: fc.constant('include' as const),
    mode: fc.constant('cors' as const),
    referrer: text,
    referrerPolicy: word,
    integrity: fc.constant('sha256-AAAA'),
    priority: fc.constant('low' as const),
    duplex: fc.constant('half' as const),
    next: some({ revalidate: fc.oneof(number, fc.constant(false as const)), tags: fc.array(text) }),
  }).map((options) => ua.withFetchOptions({ keepalive: true, ...options })),
)

const settings = fc.array(setting, { maxLength: 12, size: 'max' }).map(
  (all): Combinator =>
    (request) =>
      all.reduce((rest, change) => change(rest), request),
)

const partOptions = some({ filename: text, contentType: fc.constant('a/b'), headers: fields })
const part = fc.oneof(
  fc.tuple(data, partOptions).map((given) => Part.of(...given)),
  fc.tuple(word, partOptions).map((given) => Part.file(...given)),
)
const pairs = <A>(value: fc.Arbitrary<A>) => fc.array(fc.tuple(text, value), { maxLength: 3 })

const { request: requests } = fc.letrec<{ request: Request; body: Combinator }>((tie) => ({
  request: fc
    .tuple(
      fc.constantFrom('GET', 'POST', 'PURGE'),
      fc.constantFrom('http://a.test/a/../b?q=é', 'https://u:p@www.a.test/', 'users'),
      tie('body'),
      settings,
    )
    .map(([method, url, body, set]) => pipe(ua.request(method, url), body, set)),
  body: fc.oneof(
    { maxDepth: 2 },
    fc.constant(Request.clearBody),
    text.map(ua.withText),
    bodies.map((bytes) => ua.withBytes(bytes.subarray(1))),
    fc.jsonValue({ maxDepth: 1 }).map(ua.withJson),
    word.map(ua.withFile),
    pairs(data).map(ua.withForm),
    fc.array(word).map((id) => ua.withFormAs({ lists: 'comma' })({ id })),
    pairs(part).map(ua.withMultipart),
    fc.array(fc.oneof(part, tie('request')), { maxLength: 2 }).map(ua.withParts),
  ),
}))

test('a request comes back with the same bytes, settings, cookies and secret marks', () => {
  const seen = new Set<string>()
  check(
    fc.property(requests, (request) => {
      const json = deepFreeze(jsonOf(request))
      const copy = queued(request)
      expect(JSON.parse(JSON.stringify(json))).toEqual(json)
      expect(contents(copy)).toEqual(contents(request))
      expect(Request.format(copy)).toEqual(Request.format(request))
      expect(jsonOf(copy)).toEqual(json)
      for (const name in json.settings) seen.add(name)
    }),
  )
  // So a new setting must be added to the requests above.
  expect(Object.keys(defaultSettings).filter((name) => !seen.has(name))).toEqual([
    'addressFilter',
    'problem',
    'explicit',
    'functions',
  ])
})

test("a worker's defaults do to it what they would have done to the original", () =>
  fc.assert(
    fc.asyncProperty(requests, settings, async (request, defaults) =>
      expect(contents(await under(defaults, queued(request)))).toEqual(
        contents(await under(defaults, request)),
      ),
    ),
    { seed: 6265, numRuns: 200 },
  ))

test('what the call did not set comes from the defaults, and what it set wins', async () => {
  const call = pipe(GET('users'), ua.withRetry({ limit: 0 }), ua.withTimeout(Infinity))
  expect(jsonOf(call).settings).toEqual({ retry: { limit: 0 }, timeouts: { total: 'Infinity' } })
  const defaults: Combinator = (request) =>
    pipe(
      request,
      ua.withBaseUrl('http://a.test'),
      ua.withRetry({ limit: 3, baseDelay: 1 }),
      ua.withTimeouts({ total: 2, idle: 3 }),
    )
  expect((await under(defaults, queued(call))).settings).toMatchObject({
    baseUrl: 'http://a.test',
    retry: { limit: 0, baseDelay: 1 },
    timeouts: { total: Infinity, idle: 3 },
  })
})

test('a plain request is its version, method and URL', () =>
  expect(JSON.stringify(jsonOf(GET('a')))).toBe('{"version":1,"method":"GET","url":"a"}'))

test('a server gets the same bytes, and secrets stay secret', async () => {
  const moved = 'HTTP/1.1 307 Moved\r\nLocation: {other}/\r\nContent-Length: 0\r\n\r\n'
  const { url, seen } = await scripted([moved, ok(), moved, ok(), 'nonsense\r\n\r\n'])
  const path = join(tempDir(), 'a.txt')
  writeFileSync(path, 'file')
  const request = pipe(
    POST(`${url}/hooks/T0PS3CR3T`),
    ua.withSecret('T0PS3CR3T'),
    ua.withSecretHeader('X-Tenant', 'hidden'),
    ua.withCookies(CookieJar.setCookie('sid=\xe9', url, 0)(CookieJar.empty)),
    ua.withHeader('Content-Type', 'multipart/form-data; boundary=fixed'),
    ua.withMultipart({ a: Uint8Array.of(0, 255), b: Part.file(path) }),
  )
  const { send } = newClient()
  for (const one of [request, queued(request)]) await succeeds(send(one))
  const sent = seen.map(({ socket: _, ...message }) => message)
  expect(sent.slice(2)).toEqual(sent.slice(0, 2))
  expect(sent.map(({ headers }) => headers['x-tenant']).slice(2)).toEqual(['hidden', undefined])
  expect(sent[2]).toMatchObject({
    headers: { cookie: 'sid=\xe9' },
    body: expect.stringContaining('\0\xff'),
  })
  expect(await send(queued(request))()).toMatchObject({ left: { url: `${url}/hooks/***` } })
})
