import { pipe } from 'fp-ts/function'
import { inspect, types } from 'node:util'
import { CookieJar, ensureSuccess, GET, HttpError, Response, withBearer } from '../../../src'
import { withContext, type ErrorHandlers } from '../../../src/message/errors/http-error'
import { leftOf } from '../../support/values'

const url = 'https://me:hunter2@a.test/?page=2&api_key=hunter2'
const cookies = CookieJar.setCookie('sid=hunter2', url, 0)(CookieJar.empty)

test('is a real Error, with the cause and its code', () => {
  const cause = Object.assign(new Error('refused'), { code: 'ECONNREFUSED' })
  const error = HttpError.make('ConnectError', 'no way in', { cause })
  expect([error instanceof Error, types.isNativeError(error), HttpError.is(error)]).toEqual([
    true,
    true,
    true,
  ])
  expect(error).toMatchObject({
    name: 'ConnectError',
    code: 'ECONNREFUSED',
    requestSent: false,
    cause,
  })
  expect([String(error), HttpError.Show.show(error)]).toEqual(
    Array(2).fill('ConnectError: no way in'),
  )
})

test.each([null, new Error('a'), { _tag: 'Timeout' }, { _tag: 'constructor', message: '' }])(
  '%p is no HttpError',
  (value) => {
    expect(HttpError.is(value)).toBe(false)
  },
)

test('names its request once, and keeps its details and the cookies', () => {
  const context = { method: 'PUT', url, requestSent: false, cookies }
  const error = withContext(HttpError.make('Timeout', 'slow', { phase: 'connect' }), context)
  expect(error.message).toBe('PUT https://***@a.test/?page=2&api_key=***: slow')
  expect(error).toMatchObject({ phase: 'connect', requestSent: false, cookies })
  expect(withContext(error, context)).toBe(error)
})

test('keeps secrets out of inspection and JSON', () => {
  const request = pipe(GET(url), withBearer('hunter2'))
  const response = { ...Response.make(401, { 'Set-Cookie': 'sid=hunter2' }), url, request, cookies }
  const error = leftOf(ensureSuccess(response))
  expect(
    [inspect(error, { depth: null }), JSON.stringify({ ...error }), JSON.stringify(error)].join(),
  ).not.toContain('hunter2')
  expect(JSON.parse(JSON.stringify(error))).toMatchObject({
    _tag: 'StatusError',
    status: 401,
    message: error.message,
  })
})

test('match calls the handler of the tag', () => {
  const handlers = {
    Timeout: (error) => error.phase,
    Aborted: () => 'aborted',
  } as Partial<ErrorHandlers>
  expect(
    HttpError.match(handlers as ErrorHandlers)(HttpError.make('Timeout', '', { phase: 'idle' })),
  ).toBe('idle')
})

test('match takes default for the tags that have no handler', () => {
  const read = HttpError.match({ Timeout: ({ phase }) => phase, default: ({ _tag }) => _tag })
  expect(read(HttpError.make('Timeout', '', { phase: 'idle' }))).toBe('idle')
  expect(read(HttpError.make('Aborted', ''))).toBe('Aborted')
})
