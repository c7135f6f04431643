import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { PassThrough } from 'node:stream'
import * as U from '../../../src'
import { collect, failsWith, jsonOf, newClient, readAll, succeeds } from '../../support/outcomes'
import { echo, serve } from '../../support/servers'
import { leftOf } from '../../support/values'

const { GET, POST, Part, Response, Stub } = U

const viaJson = (request: U.Request): U.Request => JSON.parse(JSON.stringify(request))
// Without a total timeout of its own, a request has Infinity, which JSON loses.
const timed = U.withTimeout(5000)
const bytes = Uint8Array.of(1, 2, 3)
const never = () => false

const functions: Array<[string, U.Combinator]> = [
  ['addressFilter', U.withAddressFilter(never)],
  ['retry.when', U.withRetry({ limit: 1, when: never })],
  ['progress', U.withProgress(never)],
  ['debug', U.withDebug(never)],
]

const lossy: Array<[string, U.Combinator, RegExp]> = [
  ...functions.map(([name, set]): (typeof lossy)[0] => [name, set, RegExp(`${name} was lost`)]),
  ['a stream for debug output', U.withDebug(new PassThrough()), /debug sink/],
  ['a signal', U.withSignal(new AbortController().signal), /signal/],
  ['bytes for TLS', U.withTls({ ca: bytes }), /tls\.ca/],
  ['a Buffer for TLS', U.withTls({ ca: ['', Buffer.from('a')] }), /tls\.ca/],
  ['bytes for a proxy', U.withProxyOptions({ tls: { pfx: bytes } }), /proxyTls\.pfx/],
  ['no total timeout', U.withTimeout(Infinity), /timeouts\.total/],
  ['no idle timeout', U.withTimeouts({ idle: Infinity }), /timeouts\.idle/],
  ['no limit', U.withLimits({ bodyBytes: Infinity }), /limits\.bodyBytes/],
  ['any number of redirects', U.withMaxRedirects(Infinity), /maxRedirects/],
  ['any Retry-After', U.withRetry({ limit: 1, maxRetryAfter: Infinity }), /maxRetryAfter/],
  ['JSON', U.withJson({ a: 1 }), /lost its content/],
  ['a Buffer', U.withBytes(Buffer.from('a')), /lost its content/],
  ['a Blob', U.withBytes(new Blob(['a'])), /lost its content/],
  ['a stream', U.withStream(() => ['a']), /lost its content/],
  ['bytes in a form', U.withForm({ a: bytes }), /lost its content/],
  ['bytes in a part', U.withMultipart({ a: Part.of(bytes) }), /a part holds/],
  ['a Blob in a part', U.withMultipart({ a: new Blob(['a']) }), /lost its content/],
  ['a Blob among parts', U.withParts([Part.of(new Blob(['a']))]), /lost its content/],
  ['a body in a batch', U.withParts([timed(U.withText('a')(POST('a.test')))]), /lost its content/],
]

describe.each(lossy)('a copy through JSON that has lost %s', (_, set, reason) => {
  const copy = viaJson(pipe(POST('http://a.test/'), timed, set))
  const later = flow(U.withHeader('A', 'b'), U.withRetry({ limit: 2 }), U.withTls({ ciphers: 'a' }))
  const defaults = flow(later, ...(functions.map(([, one]) => one) as [U.Combinator]))

  test.each<[string, U.Request, U.StubOptions]>([
    ['as it is', copy, {}],
    ['when copied again', viaJson(structuredClone(copy)), {}],
    ['after other combinators', later(copy), {}],
    ['under defaults', copy, { defaults: later }],
    ['under defaults with functions of their own', copy, { defaults }],
    ['with a token', copy, { middleware: [U.refreshingBearer(TE.of({ token: 'a' }))] }],
  ])('is refused %s', async (_, request, options) => {
    const stub = Stub.client(() => Response.make(200), options)
    const error = await failsWith('InvalidRequest', stub.send(request))
    expect([error.message, stub.requests()]).toEqual([expect.stringMatching(reason), []])
  })

  test('is refused by each other way to send it', async () => {
    const client = Stub.client(() => Response.make(204))
    const session = await succeeds(U.Session.open({ client }))
    const results: Array<E.Either<U.HttpError, unknown>> = [
      await session.sendStream(readAll)(copy)(),
      ...(await collect(U.paginate(t.unknown, { client })(copy))),
      ...(await collect(U.eventSource({ client })(copy))),
    ]
    expect(results.map((result) => leftOf(result).message)).toEqual(
      Array(3).fill(expect.stringMatching(reason)),
    )
    expect(client.requests()).toEqual([])
  })
})

test('a copy that has lost its address filter reaches no server', async () => {
  const server = await serve(echo)
  const seen = jest.fn()
  server.server.on('connection', seen)
  const copy = viaJson(pipe(GET(server.url), U.withAddressFilter(never), timed))
  await failsWith('InvalidRequest', newClient().send(copy))
  const revived = { ...copy, settings: { ...GET('').settings, ...copy.settings } }
  await failsWith('InvalidRequest', newClient().send(revived))
  expect(seen).not.toHaveBeenCalled()
})

describe.each(functions)('the function in %s', (_, set) => {
  const request = pipe(GET('http://a.test/'), timed)
  const stub = (options?: U.StubOptions) => Stub.client(() => Response.make(200), options)

  test('may be set again on the copy', () => succeeds(stub().send(set(viaJson(set(request))))))

  test.each(['middleware', 'eachHop'])('of the defaults is missed if %s copies', async (option) => {
    const client = stub({ defaults: set, [option]: [(next: U.Send) => flow(viaJson, next)] })
    const error = await failsWith('InvalidRequest', client.send(request))
    expect(error.message).toMatch(/was lost/)
  })
})

test('a function that was taken off on purpose is not missed', async () => {
  const stub = Stub.client(() => Response.make(200))
  const request = pipe(GET('http://a.test/'), timed, U.withProgress(never))
  const bare = { ...request, settings: { ...request.settings, progress: undefined } }
  await succeeds(stub.send(structuredClone(bare)))
  await succeeds(stub.send(viaJson(U.withProgress(undefined as never)(request))))
  await succeeds(stub.send(U.withProgress(undefined as never)(viaJson(request))))
  expect(stub.requests()).toHaveLength(3)
})

const jar = U.CookieJar.fromArray(
  ['127.0.0.1', 'a.test', 'b.test'].map((domain) => U.Cookie.make('a', '1', { domain })),
)
const boundary = U.withHeader('Content-Type', 'multipart/mixed; boundary=b')

const whole: Array<[string, U.Combinator]> = [
  ['settings', flow(U.withBearer('a'), U.withRetry({ limit: 0 }), U.withoutHeader('Accept'))],
  ['a jar', U.withCookies(jar)],
  ['a form', U.withForm({ a: 'é' })],
  ['a file', U.withFile(__filename)],
  ['fields', flow(U.withMultipart({ a: 'b', c: Part.file(__filename) }), boundary)],
  ['parts', flow(U.withParts([Part.of('a'), timed(GET('a.test'))]), boundary)],
]

describe.each<[string, U.Combinator, typeof whole]>([
  ['JSON', viaJson, whole],
  [
    'structuredClone',
    (request) => structuredClone(request),
    [
      ...whole,
      ['Infinity', U.withTimeout(Infinity)],
      ['bytes', U.withJson([1])],
      ['a Blob in a part', flow(U.withMultipart({ a: new Blob(['b']) }), boundary)],
    ],
  ],
])('a copy by %s', (_, copy, cases) => {
  test.each(cases)('is sent like the original with %s', async (_, set) => {
    const request = pipe(POST((await serve(echo)).url), timed, set)
    for (const defaults of [identity, U.withAddressFilter(() => true)]) {
      const { send } = newClient({ defaults })
      expect(await jsonOf(send(copy(request)))).toEqual(await jsonOf(send(request)))
    }
  })

  test('keeps its secrets', async () => {
    const stub = Stub.client(({ url }) =>
      Response.make(url.includes('a.test') ? 302 : 500, { Location: 'http://b.test/hidden' }),
    )
    const request = pipe(
      GET('http://a.test/'),
      flow(timed, U.withSecretHeader('X-Tenant', 'k'), U.withSecret('hidden')),
    )
    const error = leftOf(U.ensureSuccess(await succeeds(stub.send(copy(request)))))
    const sent = stub.requests().map(({ headers }) => U.Headers.has('x-tenant')(headers))
    expect([error.url, sent]).toEqual(['http://b.test/***', [true, false]])
  })

  test('of a page on another origin gets no credentials from the defaults', async () => {
    const links = ['<http://b.test/>; rel=next']
    const stub = Stub.client(() => Response.make(200, { Link: links.shift() }, '1'), {
      defaults: U.withBearer('a'),
    })
    const client = { ...stub, send: flow(copy, stub.send) }
    await collect(U.paginate(t.number, { client })(timed(GET('http://a.test/'))))
    const sent = stub.requests().map(({ headers }) => U.Headers.has('authorization')(headers))
    expect(sent).toEqual([true, false])
  })
})
