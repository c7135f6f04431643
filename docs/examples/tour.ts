// `npm start` runs this tour, and `npm start -- URL` fetches that URL.

import { log } from 'fp-ts/Console'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import {
  decodeJson,
  ensureSuccess,
  GET,
  Headers,
  HttpError,
  Response,
  send,
  withHeader,
  withQuery,
} from 'fp-useragent'
import * as t from 'io-ts'
import { report, runWithServer } from './server'

const Search = t.type({ q: t.string, tags: t.array(t.string) })

const describe = (response: Response) =>
  [
    `query      ${response.request.url}`,
    ...response.redirects.map(({ status }) => `redirect   ${status} to ${response.url}`),
    `encoding   ${Headers.getAll('Content-Encoding')(response.headers).join()}`,
  ].join('\n')

const search = (base: string) =>
  pipe(
    GET(`${base}/search`),
    withQuery({ q: 'café au lait', tags: ['hot', 'new'] }),
    send,
    TE.flatMapEither(ensureSuccess),
    TE.tapIO((response) => log(describe(response))),
    TE.flatMapEither(decodeJson(Search)),
    TE.tapIO(({ q, tags }) => log(`decoded    "${q}", tagged ${tags.join(' and ')}`)),
  )

/** An error is a value like any other. */
const showError = (task: TE.TaskEither<HttpError, unknown>) =>
  pipe(
    TE.swap(task),
    TE.tapIO((error) => log(`error      ${HttpError.Show.show(error)}`)),
  )

const tour = (base: string) => {
  const book = GET(`${base}/api/books/1`)
  return TE.sequenceSeqArray<unknown, unknown>([
    search(base),
    showError(pipe(send(GET(`${base}/nowhere`)), TE.flatMapEither(ensureSuccess))),
    showError(pipe(send(book), TE.flatMapEither(decodeJson(t.type({ id: t.string }))))),
    showError(pipe(book, withHeader('X-Note', 'two\r\nlines'), send)),
  ])
}

const fetchAndShow = (url: string) =>
  pipe(
    send(GET(url)),
    TE.tapIO((response) => log(Response.show(response))),
    TE.mapLeft(HttpError.Show.show),
  )

const [url] = process.argv.slice(2)
void (url === undefined ? runWithServer(tour) : report(fetchAndShow(url)))
