// Runs one test of http-tests/cache-tests: it plays the origin behind a stub, and judges each answer.

import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { identity, pipe } from 'fp-ts/function'
import {
  type Cache,
  type Headers,
  HttpError,
  request,
  type Request,
  Response,
  Stub,
  withBytes,
  withoutRedirects,
} from '../../src'
import { sleep } from '../support/outcomes'
import { rightOf } from '../support/values'

type Value = string | number
type Expected = string | [string, Value] | [string, '=' | '>', Value]

interface Step {
  filename?: string
  query_arg?: string
  request_method?: string
  request_headers?: Array<[string, Value]>
  request_body?: string
  redirect?: string
  cache?: string
  pause_after?: boolean
  disconnect?: boolean
  magic_locations?: boolean
  response_pause?: number
  response_status?: [number, string]
  response_headers?: Array<[string, Value, boolean?]>
  response_body?: string | null
  check_body?: boolean
  expected_type?: string
  expected_method?: string
  expected_status?: number | null
  expected_response_text?: string | null
  expected_response_headers?: Expected[]
  expected_response_headers_missing?: Expected[]
  expected_request_headers?: Expected[]
  expected_request_headers_missing?: Expected[]
}

export interface CacheTest {
  id: string
  kind?: string
  depends_on?: string[]
  browser_skip?: boolean
  cdn_only?: boolean
  requests: Step[]
}

interface Visit {
  number: number
  request: Request
  sent: Headers
  checked: Headers
}

const valuesOf = (headers: Headers, name: string) =>
  headers.filter(([key]) => key.toLowerCase() === name.toLowerCase()).map(([, value]) => value)

const get = (headers: Headers, name: string) =>
  valuesOf(headers, name).length > 0 ? valuesOf(headers, name).join(', ') : undefined

const resolve = (name: string, value: Value, step: Step, now: number, base: string) => {
  if (
    typeof value === 'number' &&
    /^(?:date|expires|last-modified|if-(?:un)?modified-since)$/i.test(name)
  )
    return new Date(now + value * 1000).toUTCString()
  if (step.magic_locations && /^(?:content-)?location$/i.test(name))
    return value ? `${base}/${value}` : base
  return String(value)
}

const statusFor = (step: Step, request: Request, earlier: Headers) => {
  if (!step.expected_type?.endsWith('validated')) return step.response_status?.[0] ?? 200
  const same = (asked: string, given: string) =>
    get(request.headers, asked) !== undefined &&
    get(request.headers, asked) === valuesOf(earlier, given).at(-1)
  return same('If-None-Match', 'ETag') || same('If-Modified-Since', 'Last-Modified') ? 304 : 999
}

const origin =
  (steps: Step[], token: string, visits: Visit[], clock: { now: number }) => (request: Request) => {
    const number = Number(get(request.headers, 'Req-Num'))
    const step = steps[number - 1]
    const now = (clock.now += (step.response_pause ?? 0) * 1000)
    const base = request.url.replace(/^\w+:\/\/[^/]*/, '')
    const given = (step.response_headers ?? []).map(([name, value, check = true]) => ({
      field: [name, resolve(name, value, step, now, base)] as const,
      check,
    }))
    const sent = given.map(({ field }) => field)
    const unsent = (steps[number - 2]?.response_headers ?? []).map(
      ([name, value]) => [name, String(value)] as const,
    )
    const earlier = visits.findLast((visit) => visit.number === number - 1)?.sent ?? unsent
    visits.push({
      number,
      request,
      sent,
      checked: given.filter(({ check }) => check).map(({ field }) => field),
    })
    if (step.disconnect) return HttpError.make('ConnectionLost', 'the origin hung up')
    const defaults = [
      ['Content-Type', 'text/plain'],
      ['Date', new Date(now).toUTCString()],
    ] as const
    const headers: Headers = [
      ['Server-Request-Count', String(visits.length)],
      ['Client-Request-Count', String(number)],
      ['Server-Now', String(now)],
      ['Server-Base-Url', base],
      ['Request-Numbers', visits.map((visit) => visit.number).join(' ')],
      ...sent,
      ...defaults.filter(([name]) => get(sent, name) === undefined),
    ]
    const body = (step.response_body || token).slice(
      0,
      Number(get(sent, 'Content-Length') ?? Infinity),
    )
    return { ...Response.make(statusFor(step, request, earlier), {}, body), headers }
  }

const requestFor = (step: Step, number: number, token: string, now: number): Request => {
  const path =
    [token, step.filename].filter(Boolean).join('/') + (step.query_arg ? `?${step.query_arg}` : '')
  const headers: Headers = [
    ...(step.request_headers ?? []).map(
      ([name, value]) => [name, resolve(name, value, step, now, '')] as const,
    ),
    ...(step.cache === 'no-cache' ? [['Cache-Control', 'max-age=0'] as const] : []),
    ['Req-Num', String(number)],
  ]
  return pipe(
    { ...request(step.request_method ?? 'GET', `https://origin.test/test/${path}`), headers },
    step.request_body ? withBytes(Buffer.from(step.request_body)) : identity,
    step.redirect === 'manual' ? withoutRedirects : identity,
  )
}

const judgeAnswer = (step: Step, number: number, token: string, response: Response) => {
  const { status, headers } = response
  const seen = get(headers, 'Request-Numbers')?.split(' ') ?? []
  assert.equal(new Set(seen).size, seen.length, 'a request was sent twice')
  const count = Number(get(headers, 'Server-Request-Count'))
  if (step.expected_type === 'cached')
    assert(count < number || (status === 304 && !count), 'it was not cached')
  if (step.expected_type === 'not_cached') assert.equal(count, number, 'it was cached')
  if (step.expected_status !== null)
    assert.equal(status, step.expected_status ?? step.response_status?.[0] ?? 200)

  const [now, base] = [Number(get(headers, 'Server-Now')), get(headers, 'Server-Base-Url') ?? '']
  for (const expected of step.expected_response_headers ?? []) {
    const [name, value, other] = [expected].flat()
    const actual = get(headers, String(name))
    assert(actual !== undefined, `${name} is missing`)
    if (other === undefined && value !== undefined)
      assert.equal(actual, resolve(String(name), value, step, now, base))
    else if (value === '=') assert.equal(actual, get(headers, String(other)))
    else if (value === '>') assert(parseInt(actual) > Number(other), `${name} is too low`)
  }
  for (const name of step.expected_response_headers_missing ?? [])
    if (typeof name === 'string') assert.equal(get(headers, name), undefined)

  if (step.check_body === false || step.expected_response_text === null) return
  const empty = status === 204 || status === 304 || step.request_method === 'HEAD'
  const text = step.expected_response_text ?? step.response_body ?? (empty ? undefined : token)
  if (text !== undefined) assert.equal(Response.text(response), text)
}

const judgeVisit = (step: Step, number: number, visit: Visit | undefined, response: Response) => {
  const asked = (name: string) => {
    assert(visit, 'the request did not reach the origin')
    return get(visit.request.headers, name)
  }
  const has = (expected: Expected) =>
    typeof expected === 'string'
      ? asked(expected) !== undefined
      : asked(expected[0]) === expected[1]
  if (step.expected_type === 'not_cached') assert.equal(visit?.number, number)
  if (step.expected_type === 'etag_validated') assert(has('If-None-Match'))
  if (step.expected_type === 'lm_validated') assert(has('If-Modified-Since'))
  for (const expected of step.expected_request_headers ?? [])
    assert(has(expected), `${expected} was not sent`)
  for (const expected of step.expected_request_headers_missing ?? [])
    assert(!has(expected), `${expected} was sent`)
  for (const [name] of visit?.checked ?? []) {
    if (!/^(?:date|set-cookie2?)$/i.test(name))
      assert.equal(get(response.headers, name), get(visit?.checked ?? [], name))
  }
  if (step.expected_method) assert.equal(visit?.request.method, step.expected_method)
}

/** Rejects at the first miss. */
export const runCacheTest = async ({ requests: steps }: CacheTest, cache: Cache) => {
  const [token, visits, responses] = [randomUUID(), [] as Visit[], [] as Response[]]
  const clock = { now: Date.UTC(2026, 0, 1) }
  const now = jest.spyOn(Date, 'now').mockImplementation(() => clock.now)
  const stub = Stub.client(origin(steps, token, visits, clock), { cache })
  try {
    for (const [index, step] of steps.entries()) {
      const response = rightOf(await stub.send(requestFor(step, index + 1, token, clock.now))())
      // A validation may be under way in the background.
      if (response.cache === 'stale') await sleep(200)
      judgeAnswer(step, index + 1, token, response)
      responses.push(response)
      if (step.pause_after) clock.now += 3000
    }
    const log = visits.values()
    for (const [index, step] of steps.entries())
      if (step.expected_type !== 'cached')
        judgeVisit(step, index + 1, log.next().value, responses[index])
  } finally {
    now.mockRestore()
  }
}
