// Workers that share a store, on a fake clock. test/interop/rate-limit.test.ts has them on Redis.

import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import {
  Cache,
  GET,
  RateLimit,
  type RateLimitOptions,
  refreshingBearer,
  type Request,
  Response,
  Robots,
  type Send,
  Stub,
  type StubOptions,
  withRetry,
  withSecret,
  withSignal,
  withTimeout,
} from '../../../src'
import { nodePlatform } from '../../../src/platform/node/platform'
import { runScript } from '../../support/child'
import { afterTest } from '../../support/cleanup'
import { failsWith, sleep, succeeds } from '../../support/outcomes'

const never = () => new Promise<never>(() => undefined)

const code = 'RATE_LIMIT_STORE_FAILED'

/** A site that notes when each hop came, and workers that may each ask it 10 times a second. */
const fleet = (answer = (_: Request) => Response.make(204)) => {
  jest.useFakeTimers({ now: 0 })
  const clock = jest.spyOn(nodePlatform.clock, 'now').mockImplementation(() => Date.now())
  const turn = jest.spyOn(nodePlatform.clock, 'nextTurn').mockResolvedValue()
  afterTest(() => (jest.useRealTimers(), clock.mockRestore(), turn.mockRestore()))
  const hops: string[] = []
  const free = new Map<string, number>()
  const step = (host: string, interval: number, pause: number) => {
    const at = Math.max(free.get(host) ?? 0, Date.now())
    free.set(host, Math.max(at + interval, Date.now() + pause))
    return at - Date.now()
  }
  /** One process's connection to the shared state. Each way takes `latency` ms. */
  const connect = (latency = 0) => {
    const travel = async (work: () => number) => {
      if (latency) await sleep(latency)
      const result = work()
      if (latency) await sleep(latency)
      return result
    }
    return {
      reserve: jest.fn((host: string, interval: number) => travel(() => step(host, interval, 0))),
      pause: jest.fn((host: string, ms: number) => travel(() => step(host, 0, ms))),
    }
  }
  const worker = (store = connect(), options?: StubOptions, limit?: Partial<RateLimitOptions>) => {
    const rateLimit = RateLimit.perHost({ requests: 10, per: 1000, store, ...limit })
    const stub = Stub.client(
      (request) => (hops.push(`${Date.now()} ${request.url.slice(7)}`), answer(request)),
      { ...options, rateLimit },
    )
    const start = (...urls: string[]) => urls.forEach((url) => void stub.send(GET(url))())
    return { ...stub, store, start }
  }
  return { connect, worker, done: () => jest.runAllTimersAsync().then(() => hops) }
}

const busyAt = (path: string, seconds: number) => (request: Request) =>
  request.url.endsWith(path) ? Response.make(429, { 'Retry-After': seconds }) : Response.make(204)

describe('turns', () => {
  test('workers take turns at a host, each in its own order, and no other host waits', async () => {
    const { worker, done } = fleet()
    worker().start('a/1', 'a/2', 'a/3')
    worker().start('a/x', 'a/y', 'b/x', 'a:81/x')
    expect(await done()).toEqual([
      ...['0 a/1', '0 b/x', '0 a:81/x'],
      ...['100 a/x', '200 a/2', '300 a/y', '400 a/3'],
    ])
  })

  test('a process holds one turn for a host, however many hops and clients wait', async () => {
    const { connect, worker, done } = fleet()
    await connect().pause('a', 1000)
    const store = connect()
    worker(store).start('a/1', 'a/2', 'a/3')
    worker(store).start('a/4', 'a/5')
    await jest.advanceTimersByTimeAsync(999)
    expect(store.reserve.mock.calls).toEqual([['a', 100]])
    expect(await done()).toEqual([1, 2, 3, 4, 5].map((page) => `${900 + page * 100} a/${page}`))
    expect(store.reserve).toHaveBeenCalledTimes(5)
  })

  test('a distant store does not lower the rate', async () => {
    const { connect, worker, done } = fleet()
    worker(connect(20)).start('a/1', 'a/2', 'a/3')
    expect(await done()).toEqual(['40 a/1', '140 a/2', '240 a/3'])
  })

  test('an answer of the store that comes late does not bring two hops together', async () => {
    const { worker, done } = fleet()
    const { start, store } = worker()
    const reserve = store.reserve.getMockImplementation()!
    store.reserve.mockImplementationOnce((...args) =>
      reserve(...args).then((wait) => sleep(90).then(() => wait)),
    )
    start('a/1', 'a/2', 'a/3')
    expect(await done()).toEqual(['90 a/1', '190 a/2', '290 a/3'])
  })

  test('each redirect and each retry takes a turn, which counts as time in the queue', async () => {
    const answers = [Response.make(302, { Location: '//b/2' }), Response.make(500)]
    const { connect, worker, done } = fleet(() => answers.shift() ?? Response.make(204))
    await connect().pause('b', 300)
    const { send, store } = worker()
    const result = send(withRetry({ limit: 1, baseDelay: 0 })(GET('a/1')))()
    expect(await done()).toEqual(['0 a/1', '300 b/2', '400 b/2'])
    expect(store.reserve.mock.calls.map(([host]) => host)).toEqual(['a', 'b', 'b'])
    expect(await result).toMatchObject({ right: { timings: { queue: expect.closeTo(100, -1) } } })
  })

  test('a hit in the cache takes no turn, and needs no store', async () => {
    const { worker, done } = fleet(() => Response.make(200, { 'Cache-Control': 'max-age=60' }))
    const { send, start, store } = worker(undefined, { cache: Cache.memory() })
    start('a/1', 'a/1')
    await done()
    store.reserve.mockImplementation(never)
    expect(await succeeds(send(GET('a/1')))).toMatchObject({ cache: 'hit' })
    expect(store.reserve).toHaveBeenCalledTimes(1)
  })

  test('a token that expires during the wait for a turn is not sent', async () => {
    const tokens: unknown[] = []
    const { connect, worker, done } = fleet(({ headers }) => {
      tokens.push(headers.find(([name]) => name === 'Authorization')?.[1])
      return Response.make(204)
    })
    await connect().pause('a', 600_000)
    const obtain = TE.fromIO(() => ({ token: `at-${Date.now()}`, expiresIn: 300 }))
    worker(undefined, { middleware: [refreshingBearer(obtain)] }).start('a/1')
    await done()
    expect(tokens).toEqual(['Bearer at-600000'])
  })

  test('a closed client finishes the hops that wait, and leaves the store to the others', async () => {
    const { connect, worker, done } = fleet()
    const store = connect()
    const [closed, open] = [worker(store), worker(store)]
    closed.start('a/1', 'a/2')
    await closed.close()
    await failsWith('InvalidRequest', closed.send(GET('a/3')))
    open.start('a/4')
    expect(await done()).toEqual(['0 a/1', '100 a/2', '200 a/4'])
    expect(store.reserve).toHaveBeenCalledTimes(3)
  })
})

describe('what a host asks for', () => {
  test('Retry-After pauses all workers, and each turn that was held is the last', async () => {
    const { worker, done } = fleet(busyAt('a/1', 2))
    worker().start('a/1', 'a/2')
    worker().start('a/x', 'a/y')
    expect(await done()).toEqual(['0 a/1', '100 a/x', '2000 a/y', '2100 a/2'])
  })

  test('the worker that is told to pause gives up the turn that it holds', async () => {
    const { connect, worker, done } = fleet()
    const slowAndBusy = () => () => async () => {
      await sleep(150)
      return { _tag: 'Right' as const, right: Response.make(429, { 'Retry-After': 1 }) }
    }
    const store = connect()
    worker(store, { eachHop: [slowAndBusy] }).start('a/1')
    worker(store).start('a/2')
    worker().start('a/x')
    expect(await done()).toEqual(['100 a/x', '1150 a/2'])
    expect(store.reserve).toHaveBeenCalledTimes(3)
  })

  test('a pause is cut to maxPause', async () => {
    const { worker, done } = fleet(busyAt('a/1', 86_400))
    const { start, store } = worker(undefined, {}, { maxPause: 5000 })
    start('a/1')
    await done()
    expect(store.pause.mock.calls).toEqual([['a', 5000]])
  })

  test.each([
    ['rejects', () => Promise.reject(new Error('down'))],
    ['throws', () => JSON.parse('')],
    ['hangs', never],
  ])('if pause %s, the answer is still given and its worker still pauses', async (_, pause) => {
    const { worker, done } = fleet(busyAt('a/1', 2))
    const { send, start, store } = worker()
    store.pause.mockImplementation(pause)
    expect(await succeeds(send(GET('a/1')))).toMatchObject({ status: 429 })
    start('a/2')
    expect(await done()).toEqual(['0 a/1', '2000 a/2'])
  })

  const crawlDelay = () => Response.make(200, {}, 'User-agent: *\nCrawl-delay: 1')

  test('Crawl-delay spaces the pages of all workers', async () => {
    const { worker, done } = fleet(crawlDelay)
    const robots = Robots.obey({ agent: 'FooBot' })
    worker(undefined, { robots }).start('a/1', 'a/2')
    worker(undefined, { robots }).start('a/x', 'a/y')
    expect(await done()).toEqual([
      ...['0 a/robots.txt', '100 a/robots.txt'],
      ...['1000 a/1', '2000 a/x', '3000 a/2', '4000 a/y'],
    ])
  })

  test('a turn that was taken for a shorter interval does not serve a Crawl-delay', async () => {
    const { connect, worker, done } = fleet(crawlDelay)
    const store = connect()
    const polite = worker(store, { robots: Robots.obey({ agent: 'FooBot' }) })
    polite.start('a/1')
    await done()
    await connect().pause('a', 5000)
    void worker(store).send(withTimeout(500)(GET('a/2')))()
    polite.start('a/3')
    await done()
    expect(store.reserve.mock.calls.map(([, interval]) => interval)).toEqual([100, 1000, 100, 1000])
  })
})

describe('giving up', () => {
  /** Aborts one request and lets another time out, and gives their errors. */
  const abortAndTimeOut = async (send: Send) => {
    const controller = new AbortController()
    const errors = Promise.all([
      failsWith('Aborted', send(withSignal(controller.signal)(GET('a/1')))),
      failsWith('Timeout', send(withTimeout(50)(GET('a/2')))),
    ])
    controller.abort()
    await jest.advanceTimersByTimeAsync(50)
    return errors
  }

  test('an abort and the total timeout end a wait, and leave its turn to a later hop', async () => {
    const { connect, worker, done } = fleet()
    await connect().pause('a', 1000)
    const { send, start, store } = worker()
    expect(await abortAndTimeOut(send)).toMatchObject([
      { requestSent: false },
      { requestSent: false, message: expect.stringContaining('waiting for the rate limit') },
    ])
    start('a/3')
    expect(await done()).toEqual(['1000 a/3'])
    expect(store.reserve).toHaveBeenCalledTimes(1)
  })

  test('a turn that has passed unused is not kept', async () => {
    const { connect, worker, done } = fleet()
    await connect().pause('a', 1000)
    const { send, start } = worker()
    void send(withTimeout(50)(GET('a/1')))()
    await jest.advanceTimersByTimeAsync(1100)
    worker().start('a/x')
    start('a/2')
    expect(await done()).toEqual(['1100 a/x', '1200 a/2'])
  })

  test('an abort and the total timeout end the wait for a store that hangs', async () => {
    const { worker, done } = fleet()
    const { send, store } = worker()
    store.reserve.mockImplementation(never)
    await abortAndTimeOut(send)
    expect(await done()).toEqual([])
  })

  test('a wait keeps the process alive, and a turn that was given up does not', async () => {
    const { stdout } = await runScript(`
      for (const [wait, limit] of [[50, Infinity], [600000, 50]]) {
        const store = { reserve: async () => wait, pause: async () => {} }
        const stub = ua.Stub.client(() => ua.Response.make(204), { rateLimit: ua.RateLimit.perHost({ requests: 1, per: 1, store }) })
        console.log((await stub.send(pipe(ua.GET('a'), ua.withTimeout(limit)))())._tag)
      }`)
    expect(stdout).toBe('Right\nLeft\n')
  })
})

describe('a store that fails', () => {
  test.each<[string, () => any, string]>([
    ['rejects', () => Promise.reject(new Error('no route to hunter2')), 'no route to ***'],
    ['throws', () => JSON.parse(''), 'JSON'],
    ['hangs', never, 'no answer within 2000 ms'],
    ['gives nothing', async () => undefined, 'reserve gave undefined, not a number'],
    ['gives text', async () => '0', 'reserve gave "0"'],
    ['gives NaN', async () => NaN, 'reserve gave NaN'],
    ['gives less than 0', async () => -1, 'reserve gave -1'],
    ['gives Infinity', async () => Infinity, 'reserve gave Infinity'],
  ])('if reserve %s, all that wait fail within 2 s, and later hops go on', async (_, bad, why) => {
    const { worker, done } = fleet()
    const { send, start, store } = worker()
    store.reserve.mockImplementationOnce(bad)
    const urls = ['http://a/1', 'http://a/2', 'http://a/3']
    const errors = Promise.all(
      urls.map((url) => failsWith('CallbackError', send(withSecret('hunter2')(GET(url))))),
    )
    await jest.advanceTimersByTimeAsync(2000)
    const message = expect.stringContaining(why)
    expect(await errors).toMatchObject(
      urls.map((url) => ({ url, code, message, requestSent: false })),
    )
    start('a/4')
    expect(await done()).toEqual(['2000 a/4'])
  })

  test('an answer that comes too late lets nothing go', async () => {
    const { connect, worker, done } = fleet()
    const { send } = worker(connect(1500))
    const errors = [failsWith('CallbackError', send(GET('a/1')))]
    await jest.advanceTimersByTimeAsync(2500)
    errors.push(failsWith('CallbackError', send(GET('a/2'))))
    expect(await done()).toEqual([])
    await Promise.all(errors)
  })

  test('after a redirect, the error says that a request was sent', async () => {
    const { worker, done } = fleet(() => Response.make(307, { Location: '/2' }))
    const { send, store } = worker()
    store.reserve.mockResolvedValueOnce(0).mockRejectedValue(new Error('down'))
    const error = failsWith('CallbackError', send(GET('a/1')))
    expect(await done()).toEqual(['0 a/1'])
    expect(await error).toMatchObject({ code, url: 'http://a/2', requestSent: true })
  })

  test('withRetry tries again only if `when` says so', async () => {
    const { worker, done } = fleet()
    const { send, store } = worker()
    store.reserve.mockRejectedValueOnce(new Error('down')).mockRejectedValueOnce(new Error('down'))
    await failsWith('CallbackError', pipe(GET('a/1'), withRetry({ limit: 1 }), send))
    const when = (outcome: object) => 'code' in outcome && outcome.code === code
    void pipe(GET('a/2'), withRetry({ limit: 1, baseDelay: 0, when }), send)()
    expect(await done()).toEqual([expect.stringContaining('a/2')])
  })

  test('hops that waited in the cache for one of them fail too', async () => {
    const { worker, done } = fleet()
    const { send, store } = worker(undefined, { cache: Cache.memory() })
    store.reserve.mockImplementation(never)
    const errors = Promise.all([1, 2, 3, 4].map(() => failsWith('CallbackError', send(GET('a/1')))))
    expect(await done()).toEqual([])
    await errors
    expect(Date.now()).toBeLessThanOrEqual(4000)
  })

  test('all that wait for one robots.txt fail together', async () => {
    const { worker, done } = fleet()
    const { send, store } = worker(undefined, { robots: Robots.obey({ agent: 'FooBot' }) })
    store.reserve.mockImplementation(never)
    const errors = Promise.all(
      [1, 2, 3, 4].map((at) => failsWith('CallbackError', send(GET(`a/${at}`)))),
    )
    expect(await done()).toEqual([])
    for (const error of await errors) expect(error).toMatchObject({ code, requestSent: false })
    expect(Date.now()).toBeLessThan(2100)
  })

  test('robots.txt does not count as unreachable for it', async () => {
    const { worker, done } = fleet()
    const { send, start, store } = worker(undefined, { robots: Robots.obey({ agent: 'FooBot' }) })
    store.reserve.mockRejectedValueOnce(new Error('down'))
    expect(await failsWith('CallbackError', send(GET('a/1')))).toMatchObject({
      code,
      requestSent: false,
    })
    start('a/2')
    expect(await done()).toEqual(['0 a/robots.txt', '100 a/2'])
  })
})

test.each<[string, any, string]>([
  ['no object', 'redis://:hunter2@host', 'store must be an object with the functions reserve and'],
  ['null', null, 'store must be an object'],
  ['without pause', { reserve: never }, 'store must be an object'],
  ['of a URL', RateLimit.redisStore('redis://:hunter2@host' as never), 'must be a function'],
  ['of nothing', RateLimit.redisStore(undefined as never), 'command of RateLimit.redisStore'],
  ['with a bad prefix', RateLimit.redisStore(never, { prefix: 1 as never }), 'prefix must be text'],
  ['with an odd option', RateLimit.redisStore(never, { ttl: 1 } as never), 'has no "ttl"'],
  ['with odd options', RateLimit.redisStore(never, null as never), 'takes an object of options'],
])('a store that is %s is refused', async (_, store, why) => {
  const rateLimit = RateLimit.perHost({ requests: 1, per: 1, store })
  const stub = Stub.client(() => Response.make(204), { rateLimit })
  const { message } = await failsWith('InvalidRequest', stub.send(GET('a')))
  expect(message).toContain(why)
  expect(message).not.toContain('hunter2')
})

test.each([undefined, null, '', 'QUEUED', [], true])(
  'a command that gives %p is no permission to send',
  async (reply) => {
    const store = RateLimit.redisStore(async () => reply)
    const rateLimit = RateLimit.perHost({ requests: 1, per: 1, store })
    const stub = Stub.client(() => Response.make(204), { rateLimit })
    expect(await failsWith('CallbackError', stub.send(GET('a')))).toMatchObject({ code })
    expect(stub.requests()).toEqual([])
  },
)
