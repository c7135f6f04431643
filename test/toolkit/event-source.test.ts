import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import type { IncomingMessage, ServerResponse } from 'node:http'
import * as U from '../../src'
import { reconnectDelay } from '../../src/toolkit/event-source'
import { runScript } from '../support/child'
import { collect, newClient, sleep, until } from '../support/outcomes'
import { closedPort, serve } from '../support/servers'
import { leftOf } from '../support/values'

const { eventSource, GET } = U
const type = { 'Content-Type': 'text/event-stream' }

type Answer = string | ((response: ServerResponse) => unknown)

/** The n-th request gets the n-th answer, and then 204. Text is a whole event stream. */
const source = async (...answers: Answer[]) => {
  const seen: IncomingMessage[] = []
  const server = await serve((request, response) => {
    const answer = answers[seen.push(request) - 1] ?? (() => response.writeHead(204).end())
    return typeof answer === 'string' ? response.writeHead(200, type).end(answer) : answer(response)
  })
  const ids = () => seen.map(({ headers }) => headers['last-event-id'])
  return { ...server, seen, ids }
}

const breaking = (text: string) => (response: ServerResponse) =>
  response.writeHead(200, type).write(text, () => response.socket?.end())
const endless =
  (text: string, headers = type) =>
  (response: ServerResponse) =>
    response.writeHead(200, headers).write(text)

const read = async (request: U.Request, options: U.EventSourceOptions = {}) =>
  (await collect(eventSource({ retry: 1, client: newClient(), ...options })(request))).map(
    E.matchW(
      ({ _tag }) => _tag,
      ({ data }) => data,
    ),
  )

test('goes on after an end and after a break, from the last whole id, until a 204', async () => {
  const { url, ids, seen } = await source(
    'id: é1\ndata: a\n\n',
    breaking('data: b\n\nid: 2\n\nid: 3\ndata: half'),
    'id\ndata: c\n\n',
  )
  expect(await read(U.withHeader('Last-Event-ID', '0')(GET(url)))).toEqual(['a', 'b', 'c'])
  expect(ids()).toEqual(['0', '\xc3\xa91', '2', undefined])
  expect(seen[0].headers.accept).toBe('text/event-stream')
})

test('does nothing until it is read, starts afresh each time, and keeps ids and cookies between connections', async () => {
  const first = (response: ServerResponse) =>
    response.writeHead(200, { ...type, 'Set-Cookie': 'a=1' }).end('retry: 1\nid: 7\n\n')
  const { url, seen, ids } = await source(first, 'event: x\ndata: a\n\n')
  const events = pipe(GET(url), eventSource({ retry: 1e9 }))
  await sleep(20)
  expect(seen).toEqual([])
  expect(await collect(events)).toEqual([E.right({ event: 'x', data: 'a', id: '7', retry: 1 })])
  expect(await collect(events)).toEqual([])
  expect([ids(), seen[1].headers.cookie]).toEqual([[undefined, '7', '7', undefined], 'a=1'])
})

test('waits as long as the server asks, and the total timeout or the signal ends the wait', async () => {
  const { url, seen } = await source(...Array(2).fill('retry: 99999999999\ndata: a\n\n'))
  expect(await read(U.withTimeout(500)(GET(url)))).toEqual(['a', 'Timeout'])
  expect(await read(U.withSignal(AbortSignal.timeout(500))(GET(url)))).toEqual(['a', 'Aborted'])
  expect(seen).toHaveLength(2)
})

test.each([
  ['a', ['a', 'Aborted']],
  ['b', ['a', 'b']],
])('an abort at event %s is an error only if an event is left out', async (at, expected) => {
  const { url } = await source('data: a\n\ndata: b\n\ndata: [DONE]\n\n')
  const controller = new AbortController()
  const request = U.withSignal(controller.signal)(GET(url))
  const seen: string[] = []
  for await (const item of eventSource({ until: '[DONE]', client: newClient() })(request)) {
    seen.push(E.isRight(item) ? item.right.data : item.left._tag)
    if (seen.at(-1) === at) controller.abort()
  }
  expect(seen).toEqual(expected)
})

test('ends at until, and closes the connection', async () => {
  const { url, open } = await source(endless('data: a\n\ndata: [DONE]\n\n'))
  expect(await read(GET(url), { until: '[DONE]' })).toEqual(['a'])
  await until(() => open() === 0)
})

test.each<[string, Answer, string]>([
  ['a 503', (response) => response.writeHead(503).end(), 'StatusError'],
  [
    'JSON',
    (response) => response.writeHead(200, { 'Content-Type': 'application/json' }).end('{}'),
    'DecodeError',
  ],
  [
    'an empty page',
    (response) => response.writeHead(200, { 'Content-Type': 'text/html' }).end(),
    'DecodeError',
  ],
  ['JSON that stays open', endless('{}', { 'Content-Type': 'application/json' }), 'DecodeError'],
  ['lines without end', endless('{}\n', { 'Content-Type': 'application/x-ndjson' }), 'DecodeError'],
])('stops at %s', async (_, answer, tag) => {
  const { url, seen } = await source('data: a\n\n', answer)
  expect([await read(GET(url)), seen.length]).toEqual([['a', tag], 2])
})

test('gives up after a run of failures, which an event breaks', async () => {
  const reset = (response: ServerResponse) =>
    response.writeHead(200, type).write('', () => response.destroy())
  const { url, seen } = await source('', 'dat', 'data: a\n\n', ': hello\n\n', reset, 'retry: 0\n\n')
  expect([await read(GET(url), { maxFailures: 3 }), seen.length]).toEqual([
    ['a', 'ConnectionLost'],
    6,
  ])
  const [last] = await collect(eventSource({ retry: 1 })(GET(`127.0.0.1:${await closedPort()}`)))
  expect(leftOf(last)).toMatchObject({ _tag: 'ConnectError', requestSent: false })
})

test.each<[string, Answer, U.EventSourceOptions, string[], number]>([
  ['ends with its answer', 'data: a\n\n', {}, ['a'], 1],
  ['fails if that breaks off', breaking('data: a\n\n'), {}, ['a', 'ConnectionLost'], 1],
  ['fails if that lacks its until', 'data: a\n\n', { until: '[DONE]' }, ['a', 'ConnectionLost'], 1],
  ['fails if that ends inside an event', 'data: a\n\ndata: {"half', {}, ['a', 'ConnectionLost'], 1],
  ['fails if that is no stream', '{"error":"quota"}\n', {}, ['DecodeError'], 1],
  [
    'takes an until without its blank line',
    'data: a\n\ndata: [DONE]',
    { until: '[DONE]' },
    ['a'],
    1,
  ],
  ['is sent again if that is allowed', 'data: a\n\n', { nonIdempotent: true }, ['a'], 2],
])('a POST %s', async (_, answer, options, items, requests) => {
  const { url, seen } = await source(answer)
  expect([await read(U.POST(url), options), seen.length]).toEqual([items, requests])
})

test('a POST that no server has seen is tried again', async () => {
  const answers = [
    U.HttpError.make('ConnectError', 'down'),
    U.Response.make(200, type, 'data: a\n\n'),
  ]
  expect(await read(U.POST('a.test'), { client: U.Stub.client(() => answers.shift()!) })).toEqual([
    'a',
  ])
})

test('return closes the connection even while a read is waiting', async () => {
  const { url, open } = await source(endless('data: a\n\n'))
  const events = eventSource({ client: newClient() })(GET(url))[Symbol.asyncIterator]()
  await events.next()
  const waiting = events.next()
  await events.return?.()
  expect(await waiting).toEqual({ done: true, value: undefined })
  await until(() => open() === 0)
})

test('a script ends once it has left the loop', async () => {
  const { url } = await source(endless('data: a\n\n'))
  const { stdout } = await runScript(`
    for await (const event of pipe(ua.GET('${url}'), ua.withTimeout(1e6), ua.eventSource())) {
      console.log(event.right.data)
      break
    }`)
  expect(stdout).toBe('a\n')
})

test.each<[unknown, unknown, string]>([
  [{ maxFailures: 0 }, GET('a.test'), 'eventSource.maxFailures'],
  [{ untill: '' }, GET('a.test'), 'has no "untill"'],
  [{ client: {} }, GET('a.test'), 'eventSource.client'],
  [null, GET('a.test'), 'an object of options'],
  [{}, 'a.test', 'expected a Request'],
  [{}, U.withTimeout(-1)(GET('a.test')), 'timeouts.total'],
])('bad arguments are an InvalidRequest (%#)', async (options, request, words) =>
  expect(await collect(eventSource(options as never)(request as never))).toMatchObject([
    E.left({ _tag: 'InvalidRequest', message: expect.stringContaining(words) }),
  ]),
)

test.each<[string, Answer]>([
  ['a head', () => undefined],
  ['an event', endless(':\n')],
])(
  'the total timeout ends a wait for %s, though a middleware has replaced the signal',
  async (_, answer) => {
    const { url } = await source(answer)
    const client = newClient({
      middleware: [(next) => (request) => next(U.withSignal(undefined)(request))],
    })
    expect(await read(U.withTimeout(100)(GET(url)), { client })).toEqual(['Timeout'])
  },
)

test('an error that is thrown into a generator around it comes out, and closes the connection', async () => {
  const { url, seen } = await source(endless('data: a\n\n'))
  async function* around() {
    yield* eventSource({ client: newClient() })(GET(url))
  }
  const events = around()
  await events.next()
  await expect(events.throw(new RangeError('stop'))).rejects.toThrow('stop')
  await until(() => seen[0]?.socket.destroyed === true)
})

test.each([
  ['data: no\n', '\n'],
  ['data: no\r\n', '\r\n'],
  ['data: no\r', '\r'],
])('a bad status on a stream that stays open is a Left after %j and %j', async (first, second) => {
  const { url } = await source(async (response) => {
    response.writeHead(500, type).write(first)
    await sleep(20)
    response.write(second)
  })
  expect(await read(GET(url))).toEqual(['StatusError'])
})

test.each([
  ['event: x\n', ['a', 'ConnectionLost']],
  ['id: 2\n', ['a', 'ConnectionLost']],
  ['event: del', ['a', 'ConnectionLost']],
  ['da', ['a', 'ConnectionLost']],
  [': goodbye', ['a']],
  ['retry: 1000', ['a']],
  ['[DONE]', ['a']],
  ['retry: 5\n', ['a']],
])('the answer to a POST that ends with %j gives %j', async (end, items) => {
  const { url } = await source(`data: a\n\n${end}`)
  expect(await read(U.POST(url))).toEqual(items)
})

test('no cache answers a reconnection, even if the stream has the wrong type', async () => {
  const headers = { 'Content-Type': 'text/plain', 'Cache-Control': 'max-age=60' }
  const { url, seen } = await source(
    (response) => response.writeHead(200, headers).end('data: a\n\n'),
    'data: b\n\n',
  )
  expect(await read(GET(url), { client: newClient({ cache: U.Cache.memory() }) })).toEqual([
    'a',
    'b',
  ])
  expect(seen[0].headers['cache-control']).toBe('no-cache')
})

test("an id that no header can hold is the server's fault", async () => {
  const { url } = await source('id: a\x01b\ndata: a\n\n')
  expect(await read(GET(url))).toEqual(['a', 'ProtocolError'])
})

test('an event source waits as told, and longer after each failure', () => {
  expect([0, 1, 2, 6, 5000].map((failures) => reconnectDelay(1000, failures))).toEqual([
    1000, 1000, 2000, 30_000, 30_000,
  ])
  expect([reconnectDelay(0, 0), reconnectDelay(0, 2), reconnectDelay(60_000, 2)]).toEqual([
    0, 100, 60_000,
  ])
})
