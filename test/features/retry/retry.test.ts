import { pipe } from 'fp-ts/function'
import * as U from '../../../src'
import { defaultSettings } from '../../../src/message/request/settings'
import { retryDelay } from '../../../src/features/retry/rules/delay'
import { failsWith, succeeds } from '../../support/outcomes'

const { GET, HttpError, Response } = U

const answering = (...answers: Array<U.Response | U.HttpError>) =>
  U.Stub.client(() => answers.shift() ?? Response.make(200))
const retry = (options: Partial<U.RetryOptions>) =>
  U.withRetry({ limit: 5, baseDelay: 0, ...options })

describe('when', () => {
  test('decides in place of the statuses and the errors', async () => {
    const stub = answering(
      Response.make(409, { 'X-Again': 1 }),
      HttpError.make('ProtocolError', 'junk'),
      Response.make(503),
    )
    const when = jest.fn(
      (outcome: U.ResponseHead | U.HttpError) =>
        HttpError.is(outcome) || U.Headers.has('x-again')(outcome.headers),
    )
    expect((await succeeds(pipe(GET('a.test'), retry({ when }), stub.send))).status).toBe(503)
    expect(when.mock.calls.flat()).toMatchObject([
      { status: 409, url: 'http://a.test/' },
      { _tag: 'ProtocolError', url: 'http://a.test/' },
      { status: 503 },
    ])
  })

  test('does not get round the rule on idempotence, or the limit', async () => {
    const tries = async (request: U.Request, nonIdempotent: boolean) => {
      const stub = answering()
      await pipe(request, retry({ limit: 2, when: () => true, nonIdempotent }), stub.send)()
      return stub.requests().length
    }
    expect([
      await tries(U.POST('a.test'), false),
      await tries(U.POST('a.test'), true),
      await tries(GET('a.test'), false),
    ]).toEqual([1, 3, 3])
  })

  test.each([
    ['throws', () => JSON.parse('!')],
    ['is asynchronous', () => Promise.reject(new Error('late'))],
  ])('that %s is a CallbackError', async (_, when) => {
    const stub = answering()
    await failsWith('CallbackError', pipe(GET('a.test'), retry({ when }), stub.send))
    expect(stub.requests()).toHaveLength(1)
  })
})

describe('maxRetryAfter', () => {
  const asking = (seconds: number) => Response.make(429, { 'Retry-After': seconds })

  test('returns an answer that asks for more, or for more than the total timeout leaves', async () => {
    const request = retry({ maxRetryAfter: 600_000 })(GET('a.test'))
    expect((await succeeds(answering(asking(3600)).send(request))).status).toBe(429)
    expect(
      (await succeeds(answering(asking(300)).send(U.withTimeout(200_000)(request)))).status,
    ).toBe(429)
    expect((await succeeds(answering(asking(0)).send(request))).status).toBe(200)
  })

  test('lets a shorter wait run in full, beyond maxDelay', () => {
    const policy = { ...defaultSettings.retry, limit: 1, maxRetryAfter: 60_000 }
    expect(
      retryDelay(policy, { method: 'GET', retries: 0, sent: true, outcome: asking(60) }, 0, 1),
    ).toBe(60_000)
  })
})

test.each([{ when: true }, { maxRetryAfter: -1 }])('%j is refused by name', async (options) => {
  const error = await failsWith(
    'InvalidRequest',
    pipe(GET('a.test'), retry(options as never), answering().send),
  )
  expect(error.message).toContain(`retry.${Object.keys(options)[0]} must be`)
})
