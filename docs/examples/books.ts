// A typed client for a JSON API with OAuth 2. Its calls take their HTTP client from the environment.

import { log } from 'fp-ts/Console'
import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as RTE from 'fp-ts/ReaderTaskEither'
import * as TE from 'fp-ts/TaskEither'
import {
  Client,
  decodeJson,
  decodeJsonWith,
  expectJson,
  GET,
  HttpEnv,
  matchStatus,
  POST,
  refreshingBearer,
  type StubOptions,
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

/** In a test, it makes a stub. */
type Make<C> = (options: StubOptions) => C

export const connect = <C extends Client>(base: string, secret: string, make: Make<C>) => {
  const defaults = flow(
    withBaseUrl(base),
    withTimeout(10_000),
    withRetry({ limit: 2, baseDelay: 50, maxRetryAfter: 5000 }),
  )
  const token = pipe(
    POST('token'),
    withBasicAuth('books-client', secret),
    withForm({ grant_type: 'client_credentials' }),
    withRetry({ limit: 2, nonIdempotent: true }), // asking twice for a token does no harm
    make({ defaults }).send,
    TE.flatMapEither(expectJson(Token)),
    TE.map(({ access_token, expires_in }) => ({ token: access_token, expiresIn: expires_in })),
  )
  return { http: make({ defaults, middleware: [refreshingBearer(token)] }) }
}

// Each status that the API documents has its own result.
const found = matchStatus({ 200: flow(decode(Book), E.map(O.some)), 404: () => E.right(O.none) })
const listed = matchStatus({ 200: decode(t.array(Book)) })
const added = matchStatus({ 201: decode(Book), 422: rejected })

export const find = (id: t.TypeOf<typeof Book>['id']) =>
  pipe(GET('books'), withPath(id), HttpEnv.send, RTE.flatMapEither(found))

export const search = (filter: { tags?: string[]; inPrint?: boolean }) =>
  pipe(GET('books'), withFilter({ filter }), HttpEnv.send, RTE.flatMapEither(listed))

export const add = (title: string) =>
  pipe(POST('books'), withJson({ title }), HttpEnv.send, RTE.flatMapEither(added))

const main = pipe(
  search({ tags: ['maths', 'satire'], inPrint: true }),
  RTE.tapIO(log),
  RTE.flatMap(() => RTE.traverseArray(find)([1, 99])),
  RTE.tapIO((books) => log(books.map((book) => O.toNullable(book)?.title ?? 'no such book'))),
  RTE.flatMap(() => add('')),
  RTE.orElseW((error) =>
    error._tag === 'Rejected' ? RTE.fromIO(log(error.problems)) : RTE.left(error),
  ),
)

if (require.main === module)
  void runWithServer((base) =>
    main(connect(`${base}/api`, 'a-secret', (options) => Client.make(options)())),
  )
