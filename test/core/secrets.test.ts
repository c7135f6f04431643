import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { inspect } from 'node:util'
import * as U from '../../src'
import { collect, failsWith, succeeds } from '../support/outcomes'
import { leftOf } from '../support/values'

const { GET, Response, Stub } = U
const keysSeen = (stub: U.Stub) =>
  stub.requests().map(({ headers }) => U.Headers.getAll('x-tenant')(headers).join())

test('a secret header follows a redirect within its origin, and never comes back once it has left', async () => {
  const places = ['/b', 'http://b.test/', 'http://a.test/']
  const stub = Stub.client(() =>
    Response.make(places.length ? 302 : 200, { Location: places.shift() }),
  )
  await succeeds(pipe(GET('http://a.test/'), U.withSecretHeader('X-Tenant', 'k'), stub.send))
  expect(keysSeen(stub)).toEqual(['k', 'k', '', ''])
})

test('nor does it follow a Link to another origin', async () => {
  const links = ['</2>; rel=next', '<http://b.test/3>; rel=next']
  const client = Stub.client(() => Response.make(200, { Link: links.shift() }, '1'))
  await collect(
    pipe(
      GET('http://a.test/'),
      U.withSecretHeader('X-Tenant', 'k'),
      U.paginate(t.number, { client }),
    ),
  )
  expect(keysSeen(client)).toEqual(['k', 'k', ''])
})

test.each(['middleware', 'eachHop'])('nor is it set again there by %s', async (option) => {
  const links = ['<http://b.test/>; rel=next']
  const own = [(next: U.Send) => flow(U.withSecretHeader('X-Tenant', 'k'), next)]
  const client = Stub.client(() => Response.make(200, { Link: links.shift() }, '1'), {
    [option]: own,
  })
  await collect(U.paginate(t.number, { client })(GET('http://a.test/')))
  expect(keysSeen(client)).toEqual(['k', ''])
})

test('a curl command with a secret header follows no redirect', () =>
  expect(U.Request.toCurl(U.withSecretHeader('X-Tenant', 'k')(GET('a.test')))).not.toContain(
    '--location',
  ))

const secret = 'Xq9z é/+"Wv7k'
const leak = /xq9z|wv7k/i

test.each<[string, U.Combinator]>([
  ['a segment', flow(U.withPath('bot', secret), U.withSecret(secret))],
  ['a path as typed', flow(U.withSecret(secret), U.withUrl(`http://a.test/bot${secret}/send`))],
  ['a query', flow(U.withSecret(secret), U.withQuery({ v: secret }))],
  ['a host', flow(U.withSecret('Xq9z'), U.withUrl('http://Xq9z.a.test/'))],
  ['a form', flow(U.withSecret(secret), U.withForm({ v: secret }))],
  ['JSON, where it is cut', flow(U.withSecret(secret), U.withJson(['x'.repeat(1014), secret]))],
  ['a header', U.withSecretHeader('X-Tenant', secret)],
  ['a batch', U.withParts([U.withSecretHeader('X-Tenant', 'Xq9z-long')(GET('a.test'))])],
  ['a list', U.withQueryAs({ lists: 'brackets' })({ sig: ['Xq9z'] })],
  ['a parameter whose name is marked', flow(U.withSecret('token'), U.withQuery({ token: 'Xq9z' }))],
  ['an assertion', U.withForm({ client_assertion: 'Xq9z', SAMLResponse: 'Wv7k' })],
  ['a short header', U.withSecretHeader('X-Tenant', 'Xq9z')],
  ['a parameter with an escaped name', U.withUrl('http://a.test/?%74oken=Xq9z&api%5F%6Bey=Wv7k')],
])('a secret in %s is masked in errors, logs and shown messages', async (_, put) => {
  let log = ''
  const stub = Stub.client(({ url }) => Response.make(404, { 'Content-Location': url }))
  const request = pipe(
    U.POST('http://a.test/'),
    put,
    U.withDebug((text) => (log += text)),
  )
  const response = await succeeds(stub.send(request))
  const errors = [
    leftOf(U.ensureSuccess(response)),
    await failsWith('Timeout', stub.send(U.withTimeout(0)(request))),
    await failsWith('InvalidRequest', stub.send(U.withTimeout(-1)(request))),
  ]
  const shown = [
    log,
    U.Request.show(request),
    Response.show(response),
    inspect(errors),
    JSON.stringify(errors),
    errors[0].stack,
  ].join()
  expect(shown).not.toMatch(leak)
  expect(shown).toContain('***')
  expect(U.Request.toCurl(request)).toMatch(leak)
})

test('a secret that the server repeats is masked too, even where the message cuts it short', async () => {
  const long = `Xq9z${'s'.repeat(300)}`
  const stub = Stub.client(() => Response.make(200, {}, JSON.stringify({ echo: long })))
  const request = pipe(GET('http://a.test/'), U.withSecretHeader('X-Tenant', long))
  const codec = t.type({ echo: t.number })
  const whole = await failsWith(
    'DecodeError',
    pipe(stub.send(request), TE.flatMapEither(U.decodeJson(codec))),
  )
  const [line] = await succeeds(
    stub.sendStream((response) => TE.fromTask(() => collect(U.decodeNdjson(codec)(response))))(
      request,
    ),
  )
  expect([whole.message, E.isLeft(line) && line.left.message]).toEqual([
    expect.stringContaining('got "***…"'),
    expect.not.stringMatching(leak),
  ])
})

test.each<[U.Combinator, string]>([
  [U.withSecret(''), 'withSecret: the secret is empty'],
  [U.withSecret(undefined as never), 'withSecret: expected text'],
  [U.withSecretHeader('X-Tenant', undefined as never), 'X-Tenant is undefined'],
  [U.withSecretHeader('X-Tenant', 'Xq9z\r\nB: c'), 'X-Tenant holds U+000D'],
])('a bad argument is refused (%#)', async (spoil, words) => {
  const { message } = await failsWith(
    'InvalidRequest',
    Stub.client(() => Response.make(200)).send(spoil(GET('a.test'))),
  )
  expect(message).toContain(words)
  expect(message).not.toMatch(leak)
})
