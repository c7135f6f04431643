// Unit tests for that client. The stub runs the real interpreter, retries and all, over no network.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as E from 'fp-ts/Either'
import * as O from 'fp-ts/Option'
import { Headers, HttpError, Request, Response, Stub } from 'fp-useragent'
import { books } from './books'

const book = { id: 1, title: 'Flatland' }

const json = (status: number, value: unknown) => Response.make(status, {}, JSON.stringify(value))

/** A client whose requests get these answers, in order. It is given a token whenever it asks. */
const answering = (...answers: Array<Response | HttpError>) => {
  const isForToken = ({ url }: Request) => url.endsWith('/token')
  const stub = Stub.client((request) =>
    isForToken(request)
      ? json(200, { access_token: 'a-token', expires_in: 3600 })
      : (answers.shift() ?? Response.make(500)),
  )
  const requests = () => stub.requests().filter((request) => !isForToken(request))
  return { ...books('https://example.test/api', 'a-secret', stub.send), requests }
}

test('finds a book, with the token', async () => {
  const { find, requests } = answering(json(200, book))
  assert.deepEqual(await find(1)(), E.right(O.some(book)))
  assert.deepEqual(
    requests().map(({ url, headers }) => [url, Headers.get('Authorization')(headers)]),
    [['https://example.test/api/books/1', O.some('Bearer a-token')]],
  )
})

test('takes 404 for none', async () => {
  assert.deepEqual(await answering(Response.make(404)).find(1)(), E.right(O.none))
})

test('asks again after a lost connection', async () => {
  const { find } = answering(HttpError.make('ConnectionLost', 'reset'), json(200, book))
  assert.deepEqual(await find(1)(), E.right(O.some(book)))
})

test('gives the problems of a rejected draft', async () => {
  const { add, requests } = answering(json(422, { problems: ['empty'] }))
  assert.deepEqual(await add('')(), E.left({ _tag: 'Rejected', problems: ['empty'] }))
  assert.deepEqual(requests().map(Request.text), ['{"title":""}'])
})

test('never adds a book twice', async () => {
  const { add, requests } = answering(Response.make(503), json(201, book))
  const result = await add(book.title)()
  assert.equal(E.isLeft(result) && result.left._tag, 'StatusError')
  assert.equal(requests().length, 1)
})
