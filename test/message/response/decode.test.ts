import * as E from 'fp-ts/Either'
import * as t from 'io-ts'
import { decodeJson, ensureSuccess, matchStatus, Response } from '../../../src'
import { deepFreeze, leftOf, rightOf } from '../../support/values'

const answer = (body: string, status = 200): Response =>
  deepFreeze({ ...Response.make(status, {}, body), url: 'http://a.test/' })

test('ensureSuccess passes 2xx, and keeps any other response in its error', () => {
  const [fine, missing] = [answer('', 204), answer('gone', 404)]
  expect(rightOf(ensureSuccess(fine))).toBe(fine)
  const error = leftOf(ensureSuccess(missing))
  expect(error).toMatchObject({ _tag: 'StatusError', status: 404, requestSent: true })
  expect(error.message).toBe('GET http://a.test/: the server answered 404 Not Found')
  expect(error.response).toBe(missing)
})

describe('decodeJson', () => {
  test.each(['utf8', 'latin1'] as const)('reads %s under the label ISO-8859-1', (encoding) => {
    const headers = { 'Content-Type': 'application/json; charset=ISO-8859-1' }
    const response = Response.make(200, headers, Buffer.from('"é"', encoding))
    expect(decodeJson(t.string)(response)).toEqual(E.right('é'))
  })

  test('reads JSON after a BOM', () => {
    expect(decodeJson(t.type({ a: t.string }))(answer('\ufeff{"a":"é"}'))).toEqual(
      E.right({ a: 'é' }),
    )
  })

  const id = t.type({ id: t.number })
  const throwing = new t.Type(
    'throwing',
    t.unknown.is,
    () => {
      throw new Error('boom')
    },
    t.identity,
  )

  test.each<[t.Mixed, string, string]>([
    [
      t.type({ users: t.array(id) }),
      '{"users":[{"id":1},{"id":2},{"id":"7"}]}',
      ': users[2].id: expected number, got "7"',
    ],
    [t.intersection([id, t.partial({})]), '{}', ': id: expected number, got undefined'],
    [t.type({ a: t.union([t.string, t.null]) }), '{"a":1}', ': a: expected (string | null), got 1'],
    [t.record(t.string, t.number), '{"a b":[]}', ': ["a b"]: expected number, got an array'],
    [t.array(t.string), '[1,2,3,4,5,6,7]', '[4]: expected string, got 5; and 2 more'],
    [id, '', 'the body of the 200 answer is empty'],
    [id, '<html>', 'not JSON'],
    [throwing, '1', 'the codec threw: boom'],
  ])('says where and why it failed (%#)', (codec, body, why) => {
    const response = answer(body)
    const error = leftOf(decodeJson(codec)(response))
    expect([error._tag, error.response]).toEqual(['DecodeError', response])
    expect(error.message).toContain(why)
  })

  test.each(['{"tokens":"hunter2"}', '{"tokens":["hunter2"]}', '{"tokens":hunter2}', 'hunter2'])(
    'keeps the secret in %s out of its message',
    (body) => {
      expect(
        leftOf(decodeJson(t.type({ tokens: t.array(t.number) }))(answer(body))).message,
      ).not.toContain('hunter2')
    },
  )

  test('takes __proto__ for an ordinary key', () => {
    const value = rightOf(decodeJson(t.UnknownRecord)(answer('{"__proto__":{"a":1}}')))
    expect([Object.keys(value), value.a]).toEqual([['__proto__'], undefined])
  })
})

describe('matchStatus', () => {
  const boom = new Error('boom')
  const read = matchStatus({
    200: decodeJson(t.number),
    404: () => E.right('missing'),
    '4xx': () => E.left('refused'),
    500: () => {
      throw boom
    },
  })

  test('prefers an exact status to its class', () => {
    expect([200, 404, 403].map((status) => read(answer('7', status)))).toEqual([
      E.right(7),
      E.right('missing'),
      E.left('refused'),
    ])
  })

  test('no match is a StatusError', () => {
    expect(leftOf(read(answer('', 201)))).toMatchObject({ _tag: 'StatusError', status: 201 })
  })

  test('a handler that throws is a CallbackError', () => {
    expect(leftOf(read(answer('', 500)))).toMatchObject({ _tag: 'CallbackError', cause: boom })
  })
})
