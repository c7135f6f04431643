import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as D from 'io-ts/Decoder'
import * as v from 'valibot'
import { z } from 'zod'
import * as U from '../../src'
import { collect, failsWith, succeeds } from '../support/outcomes'
import { leftOf } from '../support/values'

const answer = (body: string, status = 200) => U.Response.make(status, {}, body)
const why = (codec: U.Codec<unknown>, body: string) =>
  leftOf(U.decodeJson(codec)(answer(body))).message

describe.each<[string, U.Codec<unknown>, U.Codec<unknown>]>([
  ['io-ts', t.type({ users: t.array(t.type({ id: t.number })) }), t.type({ token: t.number })],
  [
    'io-ts/Decoder',
    D.struct({ users: D.array(D.struct({ id: D.number })) }),
    D.struct({ token: D.number }),
  ],
  [
    'zod',
    z.object({ users: z.array(z.object({ id: z.number() })) }),
    z.object({ token: z.number() }),
  ],
  [
    'valibot',
    v.object({ users: v.array(v.object({ id: v.number() })) }),
    v.object({ token: v.number() }),
  ],
])('%s', (_, codec, secret) => {
  const value = { users: [{ id: 1 }] }
  const json = JSON.stringify(value)

  test('gives the value', () => expect(U.decodeJson(codec)(answer(json))).toEqual(E.right(value)))

  test('names the path', () =>
    expect(why(codec, '{"users":[{"id":1},{"id":"7"}]}')).toMatch(/: users\[1\]\.id: .*number/))

  test('keeps a secret out of its message', () =>
    expect(why(secret, '{"token":"hunter2"}')).not.toContain('hunter2'))

  test('shows five of many issues', () =>
    expect(why(codec, JSON.stringify({ users: Array(20_000).fill({ id: 'a' }) }))).toMatch(
      /users\[4\]\.id.*; and 19995 more$/,
    ))

  test('serves pages, lines, events and bodies too', async () => {
    const client = U.Stub.client(({ url }) =>
      answer(url.endsWith('events') ? `data: ${json}\n\n` : json),
    )
    const read = (path: string, items: (response: U.StreamingResponse) => AsyncIterable<unknown>) =>
      succeeds(
        pipe(
          U.GET(`a.test/${path}`),
          client.sendStream((response) => TE.fromTask(() => collect(items(response)))),
        ),
      )
    expect(await collect(U.paginate(codec, { client })(U.GET('a.test')))).toEqual([E.right(value)])
    expect(await read('lines', U.decodeNdjson(codec))).toEqual([E.right(value)])
    expect(await read('events', U.decodeEvents(codec))).toMatchObject([E.right({ data: value })])
    expect(U.Request.text(U.withEncoded(codec)(value)(U.POST('a.test')))).toBe(json)
  })
})

test('a schema gives its output', () =>
  expect(U.decodeJson(z.string().transform(Number))(answer('"7"'))).toEqual(E.right(7)))

test('a Decoder keeps its own message, and names each member of a union', () => {
  const named = pipe(
    D.number,
    D.withMessage(() => 'give a count'),
  )
  expect(why(D.struct({ a: named }), '{"a":""}')).toContain(': a: give a count')
  expect(why(D.struct({ a: D.union(D.number, D.string) }), '{"a":true}')).toContain(
    'a: expected number, got true; a: expected string, got true',
  )
  expect(why({ decode: () => E.left('not today') }, '1')).toContain('not today')
})

test.each<[string, U.Codec<unknown>]>([
  ['zod', z.number().refine(() => Promise.resolve(true))],
  ['a decoder that rejects', { decode: () => Promise.reject(new Error('no')) as never }],
  ['zod, when it throws', z.number().refine(() => JSON.parse('!'))],
  [
    'valibot',
    v.pipeAsync(
      v.number(),
      v.checkAsync(() => Promise.resolve(true)),
    ),
  ],
])('an asynchronous schema of %s is a Left that says so', (_, codec) =>
  expect(why(codec, '1')).toContain('asynchronously'),
)

test.each([[undefined], [null], ['User'], [{}], [Number], [{ decode: 1 }], [{ decode: (x) => x }]])(
  '%p is no codec',
  (codec) => expect(why(codec as never, '1')).toMatch(/that is no codec$/),
)

test.each([v.object({ id: v.number() }), z.object({ id: z.number() })])(
  'withEncoded refuses a value that its schema does not take (%#)',
  async (schema) => {
    const request = U.withEncoded(schema as never)({ id: '7' })(U.POST('a.test'))
    const error = await failsWith('InvalidRequest', U.Stub.client(() => answer('')).send(request))
    expect(error.message).toMatch(/withEncoded: id: .*number/)
  },
)

test.each([204, 205])('the empty body of a %i reaches the codec as undefined', (status) => {
  expect(U.decodeJson(t.undefined)(answer('', status))).toEqual(E.right(undefined))
  expect(U.decodeJson(z.number().default(3))(answer('', status))).toEqual(E.right(3))
  expect(leftOf(U.decodeJson(t.number)(answer('', status))).message).toContain(
    'is empty: expected number, got undefined',
  )
  expect(E.isLeft(U.decodeJson(t.undefined)(answer('')))).toBe(true)
})

test('matchStatus takes its default last', () => {
  const read = U.matchStatus({
    404: () => E.right('exact'),
    '4xx': () => E.right('class'),
    default: () => E.right('default'),
  })
  expect([404, 403, 500].map((status) => read(answer('', status)))).toEqual(
    ['exact', 'class', 'default'].map(E.right),
  )
})

describe('a secret stays out of the words of a schema', () => {
  const token = 'sk-live-1234567890'
  const refusing = (path: string[], words: (value: never) => string): U.Codec<unknown> => ({
    '~standard': { validate: (value) => ({ issues: [{ path, message: words(value as never) }] }) },
  })
  type Body = { access_token: string }
  const at = ['access_token']

  // The first two are worded as by Effect Schema and by zod 3.
  const codecs: Array<[string, U.Codec<unknown>]> = [
    ['all of the object', refusing([], (all) => `Expected null, actual ${JSON.stringify(all)}`)],
    ['single quotes', refusing(at, (all: Body) => `Expected 'a', received '${all.access_token}'`)],
    ['no quotes', refusing(at, (all: Body) => `bad ${all.access_token}`)],
    ['another field', refusing(['a'], (all: Body) => `is not ${all.access_token}`)],
    ['its start', refusing([], (all: Body) => `bad ${all.access_token.slice(0, 9)}...`)],
    ['what it throws', { decode: (all) => E.right(BigInt((all as Body).access_token)) }],
    ['a Left of its own', { decode: (all) => E.left(`bad ${(all as Body).access_token}`) }],
  ]

  test.each(codecs)('that quotes %s', async (_, codec) => {
    for (const access_token of [token, `${token} "é' ${'x'.repeat(900)}`]) {
      const request = U.withEncoded(codec)({ access_token })(U.POST('a.test'))
      const sent = await failsWith('InvalidRequest', U.Stub.client(() => answer('')).send(request))
      for (const message of [why(codec, JSON.stringify({ access_token })), sent.message]) {
        expect(message).toContain('***')
        expect(message).not.toMatch(/sk-|1234|xxx/)
      }
    }
  })

  test.each(codecs.slice(0, 2))('that quotes %s, however short it is', (_, codec) =>
    expect(why(codec, '{"access_token":"q7"}')).not.toContain('q7'),
  )

  test('at any depth under its name, and other values stay', () =>
    expect(why(codecs[0][1], `{"name":"Zacharias","tokens":[{"a":"${token}"},1234567]}`)).toMatch(
      /\{"name":"Zacharias","tokens":\[\{"a":"\*\*\*"\},\*\*\*\]\}$/,
    ))

  test('whose encode throws', async () => {
    const encoder = { encode: (all: Body) => BigInt(all.access_token) }
    const request = U.withEncoded(encoder)({ access_token: token })(U.POST('a.test'))
    const error = await failsWith('InvalidRequest', U.Stub.client(() => answer('')).send(request))
    expect(error.message).toMatch(/convert \*\*\* to/)
  })
})
