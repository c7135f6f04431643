// A typed client for a JSON API with OAuth 2. Each status that the API documents has its own result.

import { log } from 'fp-ts/Console'
import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as TE from 'fp-ts/TaskEither'
import {
  decodeJson,
  decodeJsonWith,
  ensureSuccess,
  GET,
  matchStatus,
  POST,
  refreshingBearer,
  send,
  type Send,
  withBaseUrl,
  withBasicAuth,
  withForm,
  withJson,
  withPath,
  withQueryAs,
  withRetry,
  withTimeout,
} from 'fp-useragent'
import * as t from 'io-ts'
import { runWithServer } from './server'

const Token = t.type({ access_token: t.string, expires_in: t.number })
// An id has 64 bits. One that a number cannot hold arrives as a bigint.
const Book = t.type({ id: t.union([t.number, t.bigint]), title: t.string })
const Problems = t.type({ problems: t.array(t.string) })

const decode = decodeJsonWith({ bigIntegers: 'bigint' })
const withFilter = withQueryAs({ booleans: 'words', lists: 'comma', nested: 'brackets' })

const rejected = flow(
  decodeJson(Problems),
  E.flatMap(({ problems }) => E.left({ _tag: 'Rejected', problems } as const)),
)

/** `run` is `send`, or in a test the `send` of a stub. */
export const books = (base: string, secret: string, run: Send = send) => {
  const usual = flow(
    withBaseUrl(base),
    withTimeout(10_000),
    withRetry({ limit: 2, baseDelay: 50, maxRetryAfter: 5000 }),
  )
  const authorised = refreshingBearer(
    pipe(
      POST('token'),
      withBasicAuth('books-client', secret),
      withForm({ grant_type: 'client_credentials' }),
      usual,
      withRetry({ limit: 2, nonIdempotent: true }), // asking twice for a token does no harm
      run,
      TE.flatMapEither(ensureSuccess),
      TE.flatMapEither(decodeJson(Token)),
      TE.map(({ access_token, expires_in }) => ({ token: access_token, expiresIn: expires_in })),
    ),
  )
  const api = flow(usual, authorised(run))

  return {
    find: (id: t.TypeOf<typeof Book>['id']) =>
      pipe(
        GET('books'),
        withPath(id),
        api,
        TE.flatMapEither(
          matchStatus({ 200: flow(decode(Book), E.map(O.some)), 404: () => E.right(O.none) }),
        ),
      ),
    search: (filter: { tags?: string[]; inPrint?: boolean }) =>
      pipe(
        GET('books'),
        withFilter({ filter }),
        api,
        TE.flatMapEither(matchStatus({ 200: decode(t.array(Book)) })),
      ),
    add: (title: string) =>
      pipe(
        POST('books'),
        withJson({ title }),
        api,
        TE.flatMapEither(matchStatus({ 201: decode(Book), 422: rejected })),
      ),
  }
}

const main = (base: string) => {
  const { add, find, search } = books(`${base}/api`, 'a-secret')
  const titleOf = O.match(
    () => 'no such book',
    ({ title }: t.TypeOf<typeof Book>) => title,
  )
  return pipe(
    search({ tags: ['maths', 'satire'], inPrint: true }),
    TE.tapIO(log),
    TE.flatMap(() => TE.traverseArray(find)([1, 99])),
    TE.tapIO((found) => log(found.map(titleOf))),
    TE.flatMap(() => add('')),
    TE.orElseW((error) =>
      error._tag === 'Rejected' ? TE.fromIO(log(error.problems)) : TE.left(error),
    ),
  )
}

if (require.main === module) void runWithServer(main)
