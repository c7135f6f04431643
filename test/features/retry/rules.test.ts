import { Headers, HttpError } from '../../../src'
import { defaultSettings } from '../../../src/message/request/settings'
import { type Attempt, retryDelay } from '../../../src/features/retry/rules/delay'

const policy = { ...defaultSettings.retry, limit: 20 }
const now = Date.UTC(2030, 0, 1)
const delay = (attempt: Partial<Attempt>, random = 1) =>
  retryDelay(
    policy,
    { method: 'GET', retries: 0, sent: true, outcome: { status: 503, headers: [] }, ...attempt },
    now,
    random,
  )

test('the wait doubles up to its cap, and jitter takes up to half off', () => {
  expect([0, 1, 2, 19, 20].map((retries) => delay({ retries }))).toEqual([
    250,
    500,
    1000,
    30_000,
    undefined,
  ])
  expect(delay({}, 0)).toBe(125)
})

test.each([
  [{ 'Retry-After': '2' }, 2000],
  [{ 'Retry-After': '9999' }, 30_000],
  [{ 'Retry-After': 'Tue, 01 Jan 2030 00:00:05 GMT' }, 5000],
  [{ 'Retry-After': 'Tue, 01 Jan 2020 00:00:05 GMT' }, 0],
  [{ 'Retry-After': 'Tue, 01 Jan 2020 00:00:05 GMT', Date: 'Tue, 01 Jan 2020 00:00:02 GMT' }, 3000],
  [{ 'Retry-After': '-1' }, 250],
])('%j gives a wait of %i ms', (headers, ms) => {
  expect(delay({ outcome: { status: 429, headers: Headers.from(headers) } })).toBe(ms)
})

test.each([
  [HttpError.make('ConnectError', ''), 250],
  [HttpError.make('ConnectionLost', ''), 250],
  [HttpError.make('Timeout', '', { phase: 'idle' }), 250],
  [HttpError.make('Timeout', '', { phase: 'total' }), undefined],
  [HttpError.make('TlsError', '', { cause: { code: 'ECONNRESET' } }), 250],
  [HttpError.make('TlsError', '', { cause: { code: 'CERT_HAS_EXPIRED' } }), undefined],
  [HttpError.make('ProxyError', '', { status: 502 }), 250],
  [HttpError.make('ProxyError', '', { status: 407 }), undefined],
  [HttpError.make('ProtocolError', ''), undefined],
  [{ status: 501, headers: [] }, undefined],
])('%j gives %s', (outcome, ms) => {
  expect(delay({ outcome })).toBe(ms)
})

test('a POST is retried only if it was not sent', () => {
  expect([delay({ method: 'POST' }), delay({ method: 'POST', sent: false })]).toEqual([
    undefined,
    250,
  ])
})
