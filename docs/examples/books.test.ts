// Unit tests for that client. The stub runs the real interpreter, retries and all, over no network.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as E from 'fp-ts/Either'
import * as O from 'fp-ts/Option'
import { Headers, HttpError, Request, Response, Stub } from 'fp-useragent'
import { add, connect, find } from './books'

const book = { id: 1, title: 'Flatland' }

const json = (status: number, value: unknown) => Response.make(status, {}, JSON.stringify(value))

/** An environment whose requests get these answers, in order. It is given a token whenever it asks. */
const answering = (...answers: Array<Response | HttpError>) => {
  const isForToken = ({ url }: Request) => url.endsWith('/token')
  const answer = (request: Request) =>
    isForToken(request)
      ? json(200, { access_token: 'a-token', expires_in: 3600 })
      : (answers.shift() ?? Response.make(500))
  return connect('https://example.test/api', 'a-secret', (options) => Stub.client(answer, options))
}

test('finds a book, with the token', async () => {
  const env = answering(json(200, book))
  assert.deepEqual(await find(1)(env)(), E.right(O.some(book)))
  assert.deepEqual(
    env.http.requests().map(({ url, headers }) => [url, Headers.get('Authorization')(headers)]),
    [['https://example.test/api/books/1', O.some('Bearer a-token')]],
  )
})

test('takes 404 for none', async () => {
  assert.deepEqual(await find(1)(answering(Response.make(404)))(), E.right(O.none))
})

test('asks again after a lost connection', async () => {
  const env = answering(HttpError.make('ConnectionLost', 'reset'), json(200, book))
  assert.deepEqual(await find(1)(env)(), E.right(O.some(book)))
})

test('gives the problems of a rejected draft', async () => {
  const env = answering(json(422, { problems: ['empty'] }))
  assert.deepEqual(await add('')(env)(), E.left({ _tag: 'Rejected', problems: ['empty'] }))
  assert.deepEqual(env.http.requests().map(Request.text), ['{"title":""}'])
})

test('never adds a book twice', async () => {
  const env = answering(Response.make(503), json(201, book))
  const result = await add(book.title)(env)()
  assert.equal(E.isLeft(result) && result.left._tag, 'StatusError')
  assert.equal(env.http.requests().length, 1)
})
