// A cache under a middleware that changes hops where the cache cannot see it.

import { identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as U from '../../../src'
import { tempDir } from '../../support/cleanup'
import { readAll, succeeds, textOf } from '../../support/outcomes'
import { fresh, headerOf, origin, stores, url } from './origin'

const userOf = (request: U.Request) => headerOf(request, 'x-caller') ?? ''
const as = (user: string) => U.withHeader('X-Caller', user)(U.GET(url))

/** It leaves the hops of the user `guest` as they are. */
const adding =
  (change: (user: string) => U.Combinator): U.Middleware =>
  (next) =>
  (request) =>
    next(userOf(request) === 'guest' ? request : change(userOf(request))(request))

const personal = (headers: Record<string, string>) => (request: U.Request) =>
  fresh(userOf(request), headers)

const open = { 'Cache-Control': 'public, max-age=60' }

const cases: Array<[string, U.Middleware, Record<string, string>]> = [
  ['a token', adding(U.withBearer), {}],
  ['a token that Vary names', adding(U.withBearer), { Vary: 'Authorization' }],
  ['a token, and the answer is public', adding(U.withBearer), { ...open, Vary: 'Authorization' }],
  ['a cookie', adding((user) => U.withHeader('Cookie', `user=${user}`)), {}],
  ['a secret header', adding((user) => U.withSecretHeader('X-Who', user)), {}],
  [
    'a plain header that Vary names',
    adding((user) => U.withHeader('X-Tenant', user)),
    { Vary: 'X-Tenant' },
  ],
  ['an Accept that Vary names', adding((user) => U.withHeader('Accept', user)), { Vary: 'Accept' }],
  ['a client certificate', adding((cert) => U.withTls({ cert })), {}],
  ['a query', adding((user) => U.withQuery({ user })), open],
  ['a Host', adding((user) => U.withHeader('Host', user)), open],
  ['a request of its own', (next) => (request) => next(U.withBearer('t')(as(userOf(request)))), {}],
]

describe.each(stores)('in $name', ({ make }) => {
  test.each(cases)(
    'no user gets the answer of another, where eachHop adds %s',
    async (_, middleware, headers) => {
      const stub = origin(personal(headers), { cache: make(), eachHop: [middleware] })
      const users = ['ada', 'bo', 'guest', 'ada']
      const atOnce = await Promise.all(['ada', 'bo'].map((user) => textOf(stub.send(as(user)))))
      const inTurn: string[] = []
      for (const user of users)
        inTurn.push(String(await succeeds(stub.sendStream(readAll)(as(user)))))
      expect([atOnce, inTurn]).toEqual([['ada', 'bo'], users])
    },
  )
})

test("a guest's answer that varies by a credential is given to no user, even from another client's store", async () => {
  const cache = U.Cache.directory(tempDir())
  const handler = personal({ Vary: 'Authorization' })
  await succeeds(origin(handler, { cache }).send(as('guest')))
  const stub = origin(handler, { cache, eachHop: [adding(U.withBearer)] })
  expect([await textOf(stub.send(as('guest'))), await textOf(stub.send(as('ada')))]).toEqual([
    'guest',
    'ada',
  ])
})

test.each<[string, U.Middleware, Record<string, string>, U.Combinator]>([
  ['a public answer to a token', adding(U.withBearer), open, identity],
  [
    'a header that nothing depends on',
    adding((user) => U.withHeader('X-Id', user)),
    { Vary: 'Accept, Origin' },
    identity,
  ],
  ["the call's own token", identity, { Vary: 'Authorization' }, U.withBearer('t')],
  ["the call's own Digest login", identity, {}, U.withDigestAuth('ada', 'password')],
  [
    'an answer that the middleware has changed',
    (next) => (request) => pipe(next(request), TE.map(U.Response.appendBody('!'))),
    {},
    identity,
  ],
])('there is still a hit with %s', async (_, middleware, headers, prepare) => {
  const stub = origin(personal(headers), { cache: U.Cache.memory(), eachHop: [middleware] })
  await succeeds(stub.send(prepare(as('ada'))))
  expect((await succeeds(stub.send(prepare(as('bo'))))).cache).toBe('hit')
})
