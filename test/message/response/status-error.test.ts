import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { join } from 'node:path'
import * as ua from '../../../src'
import { expectJson, GET, Response } from '../../../src'
import { tempDir } from '../../support/cleanup'
import { failsWith, succeeds } from '../../support/outcomes'

const url = 'https://api.test/'

const refusing = (body: unknown, type = 'application/problem+json', options: ua.StubOptions = {}) =>
  ua.Stub.client(
    () =>
      Response.make(
        403,
        { 'Content-Type': type },
        typeof body === 'string' ? body : JSON.stringify(body),
      ),
    options,
  )

/** What follows the status in the message. */
const reasonOf = async (client: ua.Client, own: ua.Combinator = identity) => {
  const task = pipe(GET(url), own, client.send, TE.flatMapEither(ua.ensureSuccess))
  return (await failsWith('StatusError', task)).message.split('403 Forbidden')[1]
}

test('expectJson gives the value, or says which of its two steps failed', () => {
  const read = (status: number, body: string) =>
    pipe(
      Response.make(status, {}, body),
      expectJson(t.number),
      E.mapLeft(({ _tag }) => _tag),
    )
  expect([read(201, '7'), read(404, '7'), read(200, '"7"')]).toEqual([
    E.right(7),
    E.left('StatusError'),
    E.left('DecodeError'),
  ])
  expect(expectJson(t.undefined)(Response.make(204))).toEqual(E.right(undefined))
})

test.each<[unknown, string]>([
  [
    { title: 'No credit', detail: 'It costs 50 €.', type: 'about:blank' },
    ': No credit: It costs 50 €.',
  ],
  [{ title: 'No credit' }, ': No credit'],
  [{ title: 7, detail: 'Later' }, ': Later'],
  [{ title: ' ', detail: 'one\r\n\ttwo\u2028\x1b[31mthree\n' }, ': one two [31mthree'],
  [
    { title: '😀'.repeat(300), detail: 'a '.repeat(99_999) },
    `: ${'😀'.repeat(200)}…: ${'a '.repeat(100)}…`,
  ],
  [{ title: 'a\u202eb', detail: 'x'.repeat(9_000_000) }, `: a b: ${'x'.repeat(200)}…`],
  ['\ufeff{"title":"Marked"}', ': Marked'],
  ...[{}, [], null, '{"title":', ''].map((body): [unknown, string] => [body, '']),
])('the message of a StatusError ends with the problem: %#', async (body, reason) =>
  expect(await reasonOf(refusing(body))).toBe(reason),
)

test('only a body that is labelled as a problem counts', async () => {
  expect(await reasonOf(refusing({ title: 'No' }, 'Application/Problem+JSON; charset=utf-8'))).toBe(
    ': No',
  )
  expect(await reasonOf(refusing({ title: 'No' }, 'application/json'))).toBe('')
})

test('each way to get a StatusError with a body has it', async () => {
  const client = refusing({ title: 'No' })
  const tasks = [
    TE.flatMapEither(client.send(GET(url)), expectJson(t.unknown)),
    TE.flatMapEither(client.send(GET(url)), ua.matchStatus({ 200: E.right })),
    client.download(join(tempDir(), 'file'))(GET(url)),
    pipe(GET(url), ua.paginate(t.unknown, { client }), ua.collect()),
    pipe(GET(url), ua.eventSource({ client }), ua.collect()),
    client.sendStream(flow(ua.decodeNdjson(t.unknown), ua.collect()))(GET(url)),
  ]
  for (const task of tasks)
    expect((await failsWith('StatusError', task)).message).toMatch(/Forbidden: No$/)
})

describe('a secret that the server quotes is masked', () => {
  const secret = 's3cr3t/value'
  const jar = ua.CookieJar.setCookie(`id=${secret}`, url, 0)(ua.CookieJar.empty)

  test.each([
    ['withBearer', ua.withBearer(secret)],
    ['withBasicAuth', ua.withBasicAuth('user', secret)],
    ['a user name', ua.withBasicAuth(secret, '')],
    ['any scheme', ua.withHeader('Authorization', `Api-Key ${secret}`)],
    ['an escaped cookie', ua.withHeader('Cookie', `a=1; id=${encodeURIComponent(secret)}`)],
    ['withDigestAuth', ua.withDigestAuth('user', secret)],
    ['a URL', ua.withUrl(`https://user:${encodeURIComponent(secret)}@api.test/`)],
    ['a header', ua.withHeader('X-Api-Key', secret)],
    ['withSecretHeader', ua.withSecretHeader('X-Odd', secret)],
    ['withSecret', ua.withSecret(secret)],
    ['a query', ua.withQuery({ access_token: secret })],
    ['a jar', ua.withCookies(jar)],
  ])('from %s, in a call or in the defaults', async (_, own) => {
    const problem = { title: `Bad ${secret}`, detail: `${'x'.repeat(190)} '${secret}'` }
    const masked = `: Bad ***: ${'x'.repeat(190)} '***'`
    expect(await reasonOf(refusing(problem), own)).toBe(masked)
    if (own(GET(url)).url.startsWith(url))
      expect(await reasonOf(refusing(problem, undefined, { defaults: own }))).toBe(masked)
  })

  test('from a form', async () => {
    const own = flow(ua.withMethod('POST'), ua.withForm({ client_secret: secret }))
    expect(await reasonOf(refusing({ title: `Bad ${secret}` }), own)).toBe(': Bad ***')
  })

  test.each(['middleware', 'eachHop'])('from refreshingBearer in %s', async (list) => {
    const options = { [list]: [ua.refreshingBearer(TE.right({ token: secret }))] }
    expect(await reasonOf(refusing({ detail: `${secret} is old` }, undefined, options))).toBe(
      ': *** is old',
    )
  })

  test('from a cookie of a session that the answer deletes, and in an answer from a cache', async () => {
    const headers = {
      'Content-Type': 'application/problem+json',
      'Cache-Control': 'max-age=60',
      'Set-Cookie': 'id=; Max-Age=0',
    }
    const answer = () => Response.make(403, headers, JSON.stringify({ title: secret }))
    const client = ua.Stub.client(answer, { cache: ua.Cache.memory() })
    expect(await reasonOf(await succeeds(ua.Session.open({ client, jar })))).toBe(': ***')
    for (const _ of [1, 2]) expect(await reasonOf(client, ua.withBearer(secret))).toBe(': ***')
    expect(client.requests()).toHaveLength(2)
  })

  test('by its name, where the request did not have it', async () => {
    const detail = `See https://a:b@api.test/?token=1&a=2 or password=3 or {"secret": "4 5"} now`
    expect(await reasonOf(refusing({ detail }))).toBe(
      ': See https://***@api.test/?token=***&a=2 or password=*** or {"secret": "***"} now',
    )
  })
})
