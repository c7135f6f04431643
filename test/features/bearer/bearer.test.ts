import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as U from '../../../src'
import {
  collect,
  failsWith,
  newClient,
  readAll,
  sleep,
  succeeds,
  until,
} from '../../support/outcomes'
import { serve } from '../../support/servers'

const { GET, Response } = U
const get = GET('http://a.test/')
const tokenOf = ({ headers }: U.Request) =>
  U.Headers.getAll('authorization')(headers).join().replace('Bearer ', '')

/** The tokens are t1, t2 and so on. */
const issuer = (expiresIn?: number) => {
  const obtain = jest.fn(async () => {
    const token = `t${obtain.mock.calls.length}`
    await sleep(1)
    return E.right<U.HttpError, U.BearerToken>({ token, expiresIn })
  })
  return obtain
}

const clientOf = (
  obtain: TE.TaskEither<U.HttpError, U.BearerToken>,
  handler: Parameters<typeof U.Stub.client>[0] = () => Response.make(200),
) => {
  const stub = U.Stub.client(handler, { middleware: [U.refreshingBearer(obtain)] })
  return { ...stub, tokens: () => stub.requests().map(tokenOf) }
}

const refusing = (token: string) => (request: U.Request) =>
  Response.make(tokenOf(request) === token ? 401 : 200)
const many = (task: () => Promise<unknown>) => Promise.all(Array.from({ length: 50 }, task))

afterEach(() => jest.restoreAllMocks())

test('fifty requests wait for one token, and for one more after a 401', async () => {
  const obtain = issuer()
  const { send, tokens } = clientOf(obtain, refusing('t1'))
  const task = send(get)
  expect(obtain).not.toHaveBeenCalled()
  expect(await many(task)).toMatchObject(Array(50).fill(E.right({ status: 200 })))
  expect(tokens()).toEqual([...Array(50).fill('t1'), ...Array(50).fill('t2')])
  expect(obtain).toHaveBeenCalledTimes(2)
})

test.each([
  [3600, 3560, 3580],
  [10, 4, 6],
])('a token of %i s is kept after %i s and renewed after %i s', async (life, early, late) => {
  const { send, tokens } = clientOf(issuer(life))
  for (const seconds of [0, early, late]) {
    jest.spyOn(Date, 'now').mockReturnValue(seconds * 1000)
    await succeeds(send(get))
  }
  expect(tokens()).toEqual(['t1', 't1', 't2'])
})

test('a second 401 is the answer', async () => {
  const { send, tokens } = clientOf(issuer(), () => Response.make(401))
  expect([(await succeeds(send(U.POST('a.test')))).status, tokens()]).toEqual([401, ['t1', 't2']])
})

test('a late 401 for an old token causes no second refresh', async () => {
  const obtain = issuer()
  const { send } = clientOf(obtain, async (request) => {
    if (request.url.endsWith('slow')) await until(() => quick)
    return refusing('t1')(request)
  })
  let quick = false
  const slow = succeeds(send(GET('a.test/slow')))
  await succeeds(send(get))
  quick = true
  expect([(await slow).status, obtain.mock.calls.length]).toEqual([200, 2])
})

test('a failed fetch fails its waiters, and is not remembered', async () => {
  const obtain = issuer().mockResolvedValueOnce(E.left(U.HttpError.make('ConnectionLost', 'reset')))
  const { send, tokens } = clientOf(obtain)
  expect(await many(send(get))).toMatchObject(
    Array(50).fill(E.left({ _tag: 'ConnectionLost', requestSent: false })),
  )
  await succeeds(send(get))
  expect(tokens()).toEqual(['t2'])
})

test.each<[string, unknown, U.HttpError['_tag']]>([
  ['boom', () => Promise.reject(new Error('boom')), 'CallbackError'],
  ['{ token, expiresIn? }', TE.right({ access_token: 'a' }), 'CallbackError'],
  ['expiresIn must be', TE.right({ token: 'a', expiresIn: 'soon' }), 'CallbackError'],
  ['U+000A', TE.right({ token: 'a\n' }), 'CallbackError'],
  ['refreshingBearer must be a TaskEither', 'a-token', 'InvalidRequest'],
])('a bad task is an error that says %j', async (words, obtain, tag) =>
  expect((await failsWith(tag, clientOf(obtain as never).send(get))).message).toContain(words),
)

test('a wait heeds the signal and the total timeout, and the others go on waiting', async () => {
  let grant = (_: E.Either<never, U.BearerToken>) => {}
  const obtain = jest.fn(
    () => new Promise<E.Either<never, U.BearerToken>>((resolve) => (grant = resolve)),
  )
  const { send } = clientOf(obtain)
  await failsWith('Aborted', send(U.withSignal(AbortSignal.abort())(get)))
  expect(obtain).not.toHaveBeenCalled()

  const patient = succeeds(send(get))
  const aborted = await failsWith('Aborted', send(U.withSignal(AbortSignal.timeout(5))(get)))
  const late = await failsWith('Timeout', send(U.withTimeout(5)(get)))
  expect([aborted, late]).toMatchObject([
    { requestSent: false, url: get.url },
    { requestSent: false, phase: 'total' },
  ])
  grant(E.right({ token: 'a' }))
  expect([(await patient).status, obtain.mock.calls.length]).toEqual([200, 1])
})

test('the total timeout spans the wait and the request', async () => {
  const { send, requests } = clientOf(
    TE.fromTask(() => sleep(50).then(() => ({ token: 'a' }))),
    () => new Promise(() => undefined),
  )
  expect((await failsWith('Timeout', send(U.withTimeout(600)(get)))).message).toContain(
    'within 600 ms',
  )
  expect(requests()[0].settings.timeouts.total).toBeLessThan(560)
})

test('a token goes to no other origin, by a redirect or by a Link, and a 401 from there is final', async () => {
  const client = clientOf(issuer(), ({ url }) => {
    if (url.includes('b.test')) return Response.make(401)
    return url.endsWith('moved')
      ? Response.make(302, { Location: '//b.test' })
      : Response.make(200, { Link: '<//b.test>; rel=next' }, '1')
  })
  await succeeds(client.send(GET('a.test/moved')))
  await collect(U.paginate(t.number, { client })(get))
  expect(client.tokens()).toEqual(['t1', '', 't1', ''])
})

test('a POST that was answered with a 303 is not sent again', async () => {
  const { send, requests } = clientOf(issuer(), ({ method }) =>
    Response.make(method === 'POST' ? 303 : 401, { Location: '/done' }),
  )
  await succeeds(send(U.POST('a.test')))
  expect(requests().map(({ method }) => method)).toEqual(['POST', 'GET'])
})

test('a request with its own credentials, or none on purpose, passes unchanged', async () => {
  const { send, tokens } = clientOf(issuer(), () => Response.make(401))
  for (const own of [
    U.withBearer('mine'),
    U.withHeader('Authorization', 'x'),
    U.withoutHeader('Authorization'),
  ])
    await succeeds(send(own(get)))
  expect(tokens()).toEqual(['mine', 'x', ''])
})

test('a stream is tried again on the one connection that there is, though its 401 never ends', async () => {
  const { url } = await serve((request, response) =>
    request.headers.authorization === 'Bearer t1'
      ? response.writeHead(401).write('no')
      : response.end('yes'),
  )
  const client = newClient({ maxConnections: 1, middleware: [U.refreshingBearer(issuer())] })
  expect(String(await succeeds(pipe(GET(url), client.sendStream(readAll))))).toBe('yes')
})

test('a fetch that hangs is given up after 30 s, and the next one serves its waiters', async () => {
  const obtain = issuer().mockReturnValueOnce(new Promise(() => undefined))
  const { send, tokens } = clientOf(obtain)
  const first = succeeds(send(get))
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 30_000)
  await Promise.all([first, succeeds(send(get))])
  expect(tokens()).toEqual(['t2', 't2'])
})

test.each([GET('http://u:p@a.test/'), U.withBaseUrl('http://u:p@a.test')(GET('/a'))])(
  'a user and password in the URL are credentials of its own',
  async (request) => {
    const { send, tokens } = clientOf(issuer())
    await succeeds(send(request))
    await succeeds(send(GET('http://a.test/@me')))
    expect(tokens()).toEqual(['Basic dTpw', 't1'])
  },
)

describe('where fetch follows redirects by itself, as in a browser', () => {
  const redirectedTo = (url: string) => {
    const answer = () =>
      Object.defineProperties(new globalThis.Response(null, { status: 401 }), {
        redirected: { value: true },
        url: { value: url },
      })
    const [fetch, obtain] = [jest.fn(async () => answer()), issuer()]
    const { send } = newClient({ fetch, middleware: [U.refreshingBearer(obtain)] })
    return { send, counts: () => [fetch.mock.calls.length, obtain.mock.calls.length] }
  }

  test.each([
    ['a POST is not sent again', U.POST('http://a.test/pay'), 'http://a.test/receipt', [1, 1]],
    ['a GET is sent again', get, 'http://a.test/moved', [2, 2]],
    ["another origin's 401 is the answer", get, 'http://b.test/', [1, 1]],
  ])('%s', async (_, request, url, expected) => {
    const { send, counts } = redirectedTo(url)
    expect([(await succeeds(send(request))).status, counts()]).toEqual([401, expected])
  })
})

test("a 401 for a fetch with the caller's own stream is the answer, and the token is renewed for the next", async () => {
  const client = clientOf(issuer(), refusing('t1'))
  const post = () =>
    U.Client.toFetch(client)(get.url, {
      method: 'POST',
      body: new Blob(['a']).stream(),
      duplex: 'half',
    })
  expect([(await post()).status, (await post()).status]).toEqual([401, 200])
})

test('a timeout says that the request was waiting for a token', async () => {
  const { send } = clientOf(() => new Promise(() => undefined))
  expect(await failsWith('Timeout', send(U.withTimeout(20)(get)))).toMatchObject({
    message:
      'GET http://a.test/: not finished within 20 ms (the total timeout), while waiting for a token',
    requestSent: false,
  })
})

test('a total timeout that an inner middleware sets is reported as it is', async () => {
  const hurried: U.Middleware = (next) => (request) => next(U.withTimeout(20)(request))
  const { send } = U.Stub.client(() => new Promise(() => undefined), {
    middleware: [U.refreshingBearer(issuer()), hurried],
  })
  expect((await failsWith('Timeout', send(get))).message).toContain('within 20 ms')
})
