// A typed client for a JSON API. Each status that the API documents has its own result.

import { log } from 'fp-ts/Console'
import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as TE from 'fp-ts/TaskEither'
import {
  decodeJson,
  GET,
  matchStatus,
  POST,
  send,
  type Send,
  withBaseUrl,
  withBearer,
  withEncoded,
  withRetry,
  withTimeout,
} from 'fp-useragent'
import * as t from 'io-ts'
import { runWithServer } from './server'

const Draft = t.type({ title: t.string })
const Book = t.type({ id: t.number, title: t.string })
const Problems = t.type({ problems: t.array(t.string) })

const rejected = flow(
  decodeJson(Problems),
  E.flatMap(({ problems }) => E.left({ _tag: 'Rejected', problems } as const)),
)

/** `run` is `send`, or in a test the `send` of a stub. */
export const books = (base: string, token: string, run: Send = send) => {
  const api = flow(
    withBaseUrl(base),
    withBearer(token),
    withTimeout(10_000),
    withRetry({ limit: 2, baseDelay: 50 }),
    run,
  )
  return {
    find: (id: number) =>
      pipe(
        api(GET(`books/${id}`)),
        TE.flatMapEither(
          matchStatus({ 200: flow(decodeJson(Book), E.map(O.some)), 404: () => E.right(O.none) }),
        ),
      ),
    add: (draft: t.TypeOf<typeof Draft>) =>
      pipe(
        POST('books'),
        withEncoded(Draft)(draft),
        api,
        TE.flatMapEither(matchStatus({ 201: decodeJson(Book), 422: rejected })),
      ),
  }
}

const main = (base: string) => {
  const { find, add } = books(`${base}/api`, 'a-token')
  return pipe(
    TE.traverseArray(find)([1, 99]),
    TE.tapIO((found) =>
      log(
        found.map(
          O.match(
            () => 'no such book',
            ({ title }) => title,
          ),
        ),
      ),
    ),
    TE.flatMap(() => add({ title: '' })),
    TE.orElseW((error) =>
      error._tag === 'Rejected' ? TE.fromIO(log(error.problems)) : TE.left(error),
    ),
  )
}

if (require.main === module) void runWithServer(main)
