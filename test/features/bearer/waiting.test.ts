// A token that expires while its request waits, and one whose renewal goes wrong.

import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as U from '../../../src'
import { tempDir } from '../../support/cleanup'
import { failsWith, newClient, passTime, sleep, succeeds, until } from '../../support/outcomes'
import { type Handler, ok, scripted, serve, serveHttp2 } from '../../support/servers'
import { gate, headerOf } from '../cache/origin'

const { GET, Response } = U
const get = GET('http://a.test/')
const minute = 60_000

/** The tokens are t1, t2 and so on, and each lasts a minute. */
const issuer = (expiresIn: number | null = 60) => {
  const obtain = jest.fn(async (): Promise<E.Either<U.HttpError, U.BearerToken>> =>
    E.right({ token: `t${obtain.mock.calls.length}`, expiresIn: expiresIn ?? undefined }),
  )
  return obtain
}

const stubWith = (handler: Parameters<typeof U.Stub.client>[0], options: U.StubOptions) => {
  const stub = U.Stub.client(handler, options)
  const tokens = () => stub.requests().map((one) => headerOf(one, 'authorization')?.slice(7))
  return { ...stub, tokens }
}

/** Each answer takes a minute. */
const slowly =
  (...answers: U.Response[]) =>
  () => (passTime(minute), answers.shift() ?? Response.make(200))

const times = (count: number, task: () => Promise<unknown>) =>
  Promise.all(Array.from({ length: count }, task))

test('each hop that waits under a rate limit gets the token of its time, and eachHop sees that', async () => {
  const seen: unknown[] = []
  const stub = stubWith(slowly(), {
    middleware: [U.refreshingBearer(issuer())],
    rateLimit: U.RateLimit.perHost({ requests: 1, per: 20 }),
    eachHop: [
      (next) => (request) => (seen.push(headerOf(request, 'authorization')), next(request)),
    ],
  })
  await times(3, stub.send(get))
  expect(stub.tokens()).toEqual(['t1', 't2', 't3'])
  expect(seen).toEqual(['Bearer t1', 'Bearer t2', 'Bearer t3'])
})

test('hops that have waited for one token keep to the rate limit', async () => {
  const obtain = issuer()
  const turns = gate()
  const arrivals: number[] = []
  const stub = stubWith(
    () => (arrivals.push(performance.now()) === 1 && passTime(minute), Response.make(200)),
    {
      middleware: [
        U.refreshingBearer(() => (arrivals.length > 0 ? turns.opened.then(obtain) : obtain())),
      ],
      rateLimit: U.RateLimit.perHost({ requests: 1, per: 40 }),
    },
  )
  const calls = times(5, stub.send(get))
  await sleep(300)
  const released = performance.now()
  turns.open()
  await calls
  expect(stub.tokens()).toEqual(['t1', 't2', 't2', 't2', 't2'])
  expect(arrivals[4] - released).toBeGreaterThan(100)
})

test('a retry and a redirect get the token of their time, and another origin gets none', async () => {
  const answers = slowly(
    Response.make(503),
    Response.make(302, { Location: '/b' }),
    Response.make(302, { Location: '//b.test' }),
  )
  const stub = stubWith(answers, { middleware: [U.refreshingBearer(issuer())] })
  await succeeds(stub.send(U.withRetry({ limit: 1, baseDelay: 0 })(get)))
  expect(stub.tokens()).toEqual(['t1', 't2', 't3', undefined])
})

test("an inner middleware's own credentials are left alone", async () => {
  const stub = stubWith(slowly(Response.make(302, { Location: '/b' })), {
    middleware: [U.refreshingBearer(issuer()), (next) => flow(U.withBearer('own'), next)],
  })
  await succeeds(stub.send(get))
  expect(stub.tokens()).toEqual(['own', 'own'])
})

test('a renewal that fails in the middle of a run tells that the request was sent', async () => {
  const obtain = issuer()
  const stub = stubWith(
    () => {
      obtain.mockResolvedValue(E.left(U.HttpError.make('ConnectError', 'down')))
      passTime(minute)
      return Response.make(307, { Location: '/b' })
    },
    { middleware: [U.refreshingBearer(obtain)] },
  )
  expect((await failsWith('ConnectError', stub.send(U.POST(get.url)))).requestSent).toBe(true)
})

test('a timeout in the middle of a run says that it was waiting for a token', async () => {
  const obtain = issuer()
  const stub = stubWith(
    () => {
      obtain.mockReturnValue(new Promise(() => undefined))
      passTime(minute)
      return Response.make(302, { Location: '/b' })
    },
    { middleware: [U.refreshingBearer(obtain)] },
  )
  await failsWith('Timeout', stub.send(U.withTimeout(200)(get)))
  expect(obtain).toHaveBeenCalledTimes(2)
})

test('a validation in the background gets the token of its time', async () => {
  const control = { 'Cache-Control': 'max-age=0, stale-while-revalidate=9999' }
  const stub = stubWith(() => Response.make(200, control), {
    middleware: [U.refreshingBearer(issuer())],
    cache: U.Cache.memory(),
    rateLimit: U.RateLimit.perHost({ requests: 1, per: 300 }),
  })
  await succeeds(stub.send(get))
  expect((await succeeds(stub.send(get))).cache).toBe('stale')
  passTime(minute)
  await until(() => stub.tokens().length === 2)
  expect(stub.tokens()).toEqual(['t1', 't2'])
})

describe.each<[string, (handler: Handler) => Promise<{ url: string }>, U.HttpVersion]>([
  ['a connection', serve, '1.1'],
  [
    'a stream',
    (handler) => serveHttp2(handler, { settings: { maxConcurrentStreams: 1 } }),
    '2-prior-knowledge',
  ],
])('a POST that waits for %s', (_, serve, version) => {
  test.each(['middleware', 'eachHop'])(
    'gets the token of its time from %s, and goes once',
    async (list) => {
      const seen: unknown[] = []
      const { url } = await serve(async ({ headers }, response) => {
        seen.push(headers.authorization)
        await sleep(30)
        passTime(minute)
        response.end()
      })
      const client = newClient({ maxConnections: 1, [list]: [U.refreshingBearer(issuer())] })
      const answers = await times(4, client.send(U.withHttpVersion(version)(U.POST(url))))
      expect(answers).toMatchObject(Array(4).fill(E.right({ status: 200 })))
      expect(seen).toEqual(['Bearer t1', 'Bearer t2', 'Bearer t3', 'Bearer t4'])
    },
  )
})

test('a request whose reused connection dies is sent again with the token of that time', async () => {
  const { url, seen } = await scripted([
    ok(),
    (socket) => (passTime(minute), socket.destroy()),
    ok(),
  ])
  const { send } = newClient({ middleware: [U.refreshingBearer(issuer())] })
  for (const _ of [1, 2]) await succeeds(send(GET(url)))
  expect(seen.map(({ headers }) => headers.authorization.slice(7))).toEqual(['t1', 't1', 't2'])
})

test.each([
  ['has expired', 60, ['t1', 't2']],
  ['is refused', null, ['t1', 't1', 't2']],
])('a download goes on after its token %s', async (_, expiresIn, tokens) => {
  const seen: unknown[] = []
  const { url } = await serve(async ({ headers: { authorization, range } }, response) => {
    seen.push(authorization?.slice(7))
    if (range && authorization === 'Bearer t1') return response.writeHead(401).end()
    if (range)
      return response.writeHead(206, { ETag: '"1"', 'Content-Range': 'bytes 2-3/4' }).end('cd')
    response.writeHead(200, { ETag: '"1"', 'Content-Length': 4 }).write('ab')
    await sleep(60)
    passTime(minute)
    return response.destroy()
  })
  const client = newClient({ middleware: [U.refreshingBearer(issuer(expiresIn))] })
  const path = join(tempDir(), 'file')
  await succeeds(pipe(GET(url), U.withRetry({ limit: 1, baseDelay: 0 }), client.download(path)))
  expect([readFileSync(path, 'utf8'), seen]).toEqual(['abcd', tokens])
})

describe('an early renewal', () => {
  const down = E.left(U.HttpError.make('ConnectError', 'down'))
  const withFourSecondsLeft = async (status = () => 200) => {
    const obtain = issuer()
    const stub = stubWith(() => Response.make(status()), {
      middleware: [U.refreshingBearer(obtain)],
    })
    await succeeds(stub.send(get))
    passTime(56_000)
    return { ...stub, obtain }
  }

  test('that fails leaves the valid token in use, and the next call tries again', async () => {
    const { send, tokens, obtain } = await withFourSecondsLeft()
    obtain.mockResolvedValueOnce(down)
    await succeeds(send(get))
    await succeeds(send(get))
    expect(tokens()).toEqual(['t1', 't1', 't3'])
  })

  test('that hangs does not use up the total timeout', async () => {
    const { send, tokens, obtain } = await withFourSecondsLeft()
    obtain.mockReturnValueOnce(new Promise(() => undefined))
    await succeeds(send(U.withTimeout(900)(get)))
    expect(tokens()).toEqual(['t1', 't1'])
  })

  test('that fails is the error once the token has expired or been refused', async () => {
    let status = 200
    const refused = await withFourSecondsLeft(() => status)
    refused.obtain.mockResolvedValue(down)
    status = 401
    await failsWith('ConnectError', refused.send(get))
    const expired = await withFourSecondsLeft()
    expired.obtain.mockResolvedValue(down)
    passTime(4000)
    await failsWith('ConnectError', expired.send(get))
    expect([refused.tokens(), expired.tokens()]).toEqual([['t1', 't1'], ['t1']])
  })
})

test('a token that lasts no time is fetched once for each call', async () => {
  const stub = stubWith(() => Response.make(200), { middleware: [U.refreshingBearer(issuer(0))] })
  await succeeds(stub.send(get))
  await succeeds(stub.send(get))
  expect(stub.tokens()).toEqual(['t1', 't2'])
})

test.each(['middleware', 'eachHop'])(
  'in %s, the task may use the client that waits for it',
  async (list) => {
    const obtain = pipe(
      TE.fromTask(() => sleep(1)),
      TE.flatMap(() => stub.send(U.POST('http://login.test/token'))),
      TE.map(() => ({ token: 'a' })),
    )
    const stub: ReturnType<typeof stubWith> = stubWith(() => Response.make(200), {
      [list]: [U.refreshingBearer(obtain)],
    })
    await times(2, stub.send(get))
    expect(stub.tokens()).toEqual([undefined, 'a', 'a'])
  },
)
