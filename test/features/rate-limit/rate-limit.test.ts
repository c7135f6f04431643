import { identity } from 'fp-ts/function'
import {
  GET,
  RateLimit,
  type RateLimitOptions,
  type Request,
  Response,
  Stub,
  withHttpVersion,
  withRetry,
  withSignal,
  withTimeout,
} from '../../../src'
import { nodePlatform } from '../../../src/platform/node/platform'
import { runScript } from '../../support/child'
import { afterTest } from '../../support/cleanup'
import { failsWith, newClient, sleep, succeeds } from '../../support/outcomes'
import { serve, serveHttp2 } from '../../support/servers'

/** A stub on a fake clock, which notes when each hop came. */
const paced = (options: RateLimitOptions, answer = (_: Request) => Response.make(204)) => {
  jest.useFakeTimers({ now: 0 })
  const clock = jest.spyOn(nodePlatform.clock, 'now').mockImplementation(() => Date.now())
  afterTest(() => (jest.useRealTimers(), clock.mockRestore()))
  const hops: string[] = []
  const handler = (request: Request) => (
    hops.push(`${Date.now()} ${request.url.slice(7)}`),
    answer(request)
  )
  const stub = Stub.client(handler, { rateLimit: RateLimit.perHost(options) })
  const start = (...urls: string[]) => urls.forEach((url) => void stub.send(GET(url))())
  const done = () => jest.runAllTimersAsync().then(() => hops)
  return { stub, start, done }
}

test('hops to one host are evenly spaced and in order, and no other host waits', async () => {
  const { start, done } = paced({ requests: 4, per: 1000 })
  start('a/1', 'a/2', 'b/1', 'a/3', 'a:81/1')
  expect(await done()).toEqual(['0 a/1', '0 b/1', '0 a:81/1', '250 a/2', '500 a/3'])
})

test('time without requests saves up no burst', async () => {
  const { start, done } = paced({ requests: 1, per: 100 })
  start('a/1')
  await jest.advanceTimersByTimeAsync(1000)
  start('a/2', 'a/3')
  expect(await done()).toEqual(['0 a/1', '1000 a/2', '1100 a/3'])
})

test('each redirect and each retry takes a turn, which counts as time in the queue', async () => {
  const answers = [Response.make(302, { Location: '/2' }), Response.make(500), Response.make(204)]
  const { stub, done } = paced({ requests: 1, per: 100 }, () => answers.shift()!)
  const result = stub.send(withRetry({ limit: 1, baseDelay: 0 })(GET('a/1')))()
  expect(await done()).toEqual(['0 a/1', '100 a/2', '200 a/2'])
  expect(await result).toMatchObject({ right: { timings: { queue: expect.closeTo(100, -1) } } })
})

test.each([
  [429, '2', 2000],
  [503, new Date(3000).toUTCString(), 3000],
  [429, '86400', 5000],
  [429, 'later', 100],
  [500, '2', 100],
])(
  'after a %d with Retry-After: %s, the hops that wait go on at %d ms',
  async (status, value, at) => {
    const { start, done } = paced({ requests: 1, per: 100, maxPause: 5000 }, ({ url }) =>
      url.endsWith('a/1') ? Response.make(status, { 'Retry-After': value }) : Response.make(204),
    )
    start('a/1', 'a/2', 'a/3')
    await jest.advanceTimersByTimeAsync(50)
    start('b/1')
    expect(await done()).toEqual(['0 a/1', '50 b/1', `${at} a/2`, `${at + 100} a/3`])
  },
)

test('an abort and the total timeout end a wait, and give its turn to the next', async () => {
  const { stub, start, done } = paced({ requests: 1, per: 100 })
  const controller = new AbortController()
  start('a/1')
  const errors = Promise.all([
    failsWith('Aborted', stub.send(withSignal(controller.signal)(GET('a/2')))),
    failsWith('Timeout', stub.send(withTimeout(50)(GET('a/3')))),
  ])
  start('a/4')
  controller.abort()
  expect(await done()).toEqual(['0 a/1', '100 a/4'])
  expect((await errors).map(({ requestSent }) => requestSent)).toEqual([false, false])
})

test('a rate that is finer than a timer is kept', async () => {
  const { start, done } = paced({ requests: 4000, per: 1000 })
  start(...Array.from({ length: 401 }, () => 'a/1'))
  expect((await done()).at(-1)).toMatch(/^(?:99|100) /)
})

test.each([
  ['a connection', serve, '1.1', { maxConnections: 1 }],
  ['a look-up, under eachHop', serveHttp2, '2-prior-knowledge', { eachHop: [identity] }],
] as const)('hops that wait for %s do not arrive together', async (_, start, version, options) => {
  const sent: number[] = []
  const { port } = await start((_, response) =>
    sleep(sent.push(performance.now()) === 1 ? 400 : 0).then(() => response.end()),
  )
  const client = newClient({
    ...options,
    lookup: (_, __, answer) => void sleep(400).then(() => answer(null, '127.0.0.1')),
    rateLimit: RateLimit.perHost({ requests: 1, per: 100 }),
  })
  const request = withHttpVersion(version)(GET(`http://paced.test:${port}`))
  await Promise.all([1, 2, 3, 4, 5].map(() => succeeds(client.send(request))))
  expect(sent[4] - sent[1]).toBeGreaterThan(200)
})

test('a wait keeps the process alive, and one that was given up does not', async () => {
  const { stdout } = await runScript(`
    const paced = (per) => ua.Stub.client(() => ua.Response.make(204), { rateLimit: ua.RateLimit.perHost({ requests: 1, per }) })
    for (const [stub, limit] of [[paced(50), Infinity], [paced(600000), 50]])
      for (const _ of [1, 2]) console.log((await stub.send(pipe(ua.GET('a'), ua.withTimeout(limit)))())._tag)`)
  expect(stdout).toBe('Right\nRight\nRight\nLeft\n')
})

test('a timeout in the queue says so', async () => {
  const { stub, start, done } = paced({ requests: 1, per: 1000 })
  start('a/1')
  const failing = failsWith('Timeout', stub.send(withTimeout(500)(GET('a/2'))))
  await done()
  expect(await failing).toMatchObject({
    message: expect.stringMatching(/500 ms .*, while waiting for the rate limit$/),
    requestSent: false,
  })
})
