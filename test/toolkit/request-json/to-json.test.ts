import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { inspect } from 'node:util'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as ua from '../../../src'
import { type Combinator, GET, Part, POST, Request, Response, Session, Stub } from '../../../src'
import { root } from '../../support/command'
import { collect, succeeds } from '../../support/outcomes'
import { engineWords, leftOf } from '../../support/values'
import { jsonOf, queued, under } from './support'

const byHand =
  (changes: object): Combinator =>
  (request) => ({ ...request, settings: { ...request.settings, ...changes } })

const replacing =
  (changes: object): Combinator =>
  (request) => ({ ...request, ...changes })

const blob = new Blob(['a'])
const stream = ua.withStream(() => ['a'])
const filter = ua.withAddressFilter(ua.isPublicAddress)

test.each<[string, Combinator]>([
  ['settings.signal is a signal', ua.withSignal(new AbortController().signal)],
  ['settings.addressFilter is a function', filter],
  ['settings.progress is a function', ua.withProgress(identity)],
  ['settings.retry.when is a function', ua.withRetry({ limit: 1, when: () => true })],
  ['settings.debug is a function', ua.withDebug(identity)],
  ['settings.debug is a stream', ua.withDebug(new PassThrough())],
  ['settings.debug.write is a function', ua.withDebug({ write: identity })],
  ['body is a stream', stream],
  ['body is a Blob', ua.withBytes(blob)],
  ['body.fields[1][1].blob is a Blob', ua.withMultipart({ a: 'a', b: blob })],
  ['body.parts[0].blob is a Blob', ua.withParts([Part.of(blob)])],
  ['body.parts[1].body is a stream', ua.withParts([GET('a'), stream(POST('a'))])],
  ['body.parts[0].settings.addressFilter is a function', ua.withParts([filter(GET('a'))])],
  // What `send` would refuse.
  ['withPath: ', ua.withPath('..')],
  ['withJson: ', ua.withJson(undefined)],
  ['timeouts.total must be', ua.withTimeout(NaN)],
  ['timeouts has no "totl"', ua.withTimeouts({ totl: 1 } as never)],
  ['the base URL must be text', ua.withBaseUrl(undefined as never)],
  ['the header A holds U+000A', ua.withHeader('A', 'hunter2\n.')],
  ['the local address must be an IP address, not "***"', ua.withLocalAddress('hunter2')],
  ['addressFilter was lost', (request) => JSON.parse(JSON.stringify(filter(request)))],
  // What is made by hand.
  ['settings.addressFilter is a function', byHand({ addressFilter: () => true })],
  ['settings.newer: ', byHand({ newer: 'hunter2' })],
  ['settings.lax: expected boolean', byHand({ lax: 'hunter2' })],
  ['settings.timeouts.connect: expected number', byHand({ timeouts: { total: 1 } })],
  ['settings.cookies is a Map', byHand({ cookies: new Map() })],
  ['jobId: ', replacing({ jobId: 7 })],
  ['version: ', replacing({ version: 2 })],
  ['url is a URL', replacing({ url: new URL('http://a') })],
  ['a list of pairs as its headers', replacing({ headers: { a: 'hunter2' } })],
  ['and a body', replacing({ body: undefined })],
  ['body: expected an object whose _tag', replacing({ body: { _tag: 'Json' } })],
])('it is an InvalidRequest that says "%s", and shows no secret', (why, change) => {
  const request = pipe(
    POST('http://me:hunter2@a/hunter2?token=hunter2'),
    ua.withSecret('hunter2'),
    change,
  )
  const error = leftOf(Request.toJson(request))
  expect(error).toMatchObject({ _tag: 'InvalidRequest', method: 'POST', requestSent: false })
  expect(error.message).toContain(why)
  expect(error.message).not.toMatch(engineWords)
  expect(inspect(error) + JSON.stringify(error)).not.toContain('hunter2')
})

test('nothing makes it throw', () => {
  const circular: any = { ...GET('a') }
  circular.body = { _tag: 'Parts', parts: [circular] }
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  const odd = [byHand({ secrets: 1 })(GET('a')), byHand({ cookies: null })(GET('a'))]
  for (const given of [undefined, null, 'a', {}, { settings: {} }, circular, proxy, ...odd])
    expect(leftOf(Request.toJson(given))._tag).toBe('InvalidRequest')
})

test('what was replaced or taken away is no obstacle', () => {
  const request = pipe(
    POST('a'),
    stream,
    ua.withText('a'),
    ua.withDebug(identity),
    ua.withDebug('stderr'),
    ua.withSignal(new AbortController().signal),
    ua.withSignal(undefined),
  )
  expect(jsonOf(request).settings).toEqual({ debug: 'stderr', signal: null })
})

test('a setting that was written by hand counts as set, and a clone is as its original', () => {
  expect(jsonOf(byHand({ lax: true })(GET('a'))).settings).toEqual({ lax: true })
  const request = pipe(POST('a'), ua.withMultipart({ a: 'b' }), ua.withMaxRedirects(5))
  expect(jsonOf(structuredClone(request))).toEqual(jsonOf(request))
})

test('a body of many megabytes comes back whole', () => {
  const bytes = Buffer.alloc(8 * 2 ** 20, '\xfe', 'latin1')
  expect(bytes.equals(Request.bytes(queued(ua.withBytes(bytes)(POST('a')))))).toBe(true)
})

describe('a request that has been through the library', () => {
  /** A stub whose middleware puts a copy of each request in `jobs`. */
  const queueing = (answer = (_: Request) => Response.make(204), inner: ua.Middleware[] = []) => {
    const jobs: Request[] = []
    const copy: ua.Middleware = (next) => (request) => {
      jobs.push(queued(ua.withSignal(undefined)(request)))
      return next(request)
    }
    return { jobs, client: Stub.client(answer, { middleware: [...inner, copy] }) }
  }

  const sentBy = async (options: ua.StubOptions, request: Request) => {
    const stub = Stub.client(() => Response.make(204), options)
    await succeeds(stub.send(request))
    return stub.requests()[0]
  }

  const header = (name: string, { headers }: Request) =>
    headers.find((field) => field[0] === name)?.[1]

  const pagesTo = async (link: string, ...middleware: ua.Middleware[]) => {
    const { jobs, client } = queueing(
      ({ url }) =>
        Response.make(200, url.includes('size=1') ? { Link: `<${link}>; rel=next` } : {}, '0'),
      middleware,
    )
    await collect(ua.paginate(t.number, { client })(GET('http://a/?size=1')))
    return jobs
  }

  test('gets no credentials once a Link has led it to another origin', async () => {
    const defaults = ua.withBearer('a-token')
    const sent = await Promise.all(
      (await pagesTo('http://b/')).map((job) => sentBy({ defaults }, job)),
    )
    expect(sent.map((one) => header('Authorization', one))).toEqual(['Bearer a-token', undefined])
  })

  test('does not take to that origin what a middleware gave to the first', async () => {
    const jobs = await pagesTo('http://b/', (next) => flow(ua.withHeader('Cookie', 'a=1'), next))
    expect(jobs.map((job) => header('Cookie', job))).toEqual(['a=1', undefined])
  })

  test('does not get back from the defaults a query name that a Link left out', async () => {
    const [, second] = await pagesTo('/?cursor=2')
    const { url } = await sentBy({ defaults: ua.withQuery({ size: 50, v: 2 }) }, second)
    expect(url).toBe('http://a/?cursor=2&v=2')
  })

  test('takes along the cookies of the session that it is sent in', async () => {
    const { jobs, client } = queueing(() => Response.make(204, { 'Set-Cookie': 'sid=1' }))
    const session = await succeeds(Session.open({ client }))
    await succeeds(session.send(GET('http://a/')))
    await succeeds(session.send(GET('http://a/')))
    expect(header('Cookie', await sentBy({}, jobs[1]))).toBe('sid=1')
  })

  test('keeps the limit on redirects of toFetch, unless the defaults have one', async () => {
    const { jobs, client } = queueing()
    await ua.Client.toFetch(client)('http://a/')
    const limits = [ua.withTimeout(1), ua.withMaxRedirects(2)].map((one) => under(one, jobs[0]))
    expect((await Promise.all(limits)).map(({ settings }) => settings.maxRedirects)).toEqual([
      20, 2,
    ])
  })

  test("stays out of the worker's session if fetch was told to omit credentials", async () => {
    const { jobs, client } = queueing()
    await ua.Client.toFetch(client)('http://a/', { credentials: 'omit' })
    const worker = Stub.client(() => Response.make(204, { 'Set-Cookie': 'sid=1' }))
    const session = await succeeds(Session.open({ client: worker }))
    await succeeds(session.send(jobs[0]))
    await succeeds(session.send(GET('http://a/')))
    expect(header('Cookie', worker.requests()[1])).toBeUndefined()
  })

  test.each(['omit', 'same-origin'] as const)(
    'keeps credentials: %p of fetch',
    async (credentials) => {
      const { jobs, client } = queueing()
      await ua.Client.toFetch(client)('http://a/', { credentials })
      const { settings } = await under(ua.withFetchOptions({ credentials: 'include' }), jobs[0])
      expect(settings.fetchOptions?.credentials).toBeUndefined()
    },
  )

  test('has the token of refreshingBearer, and is no longer a stream', async () => {
    const bearer = ua.refreshingBearer(TE.right({ token: 'a-token' }))
    const { jobs, client } = queueing(undefined, [bearer])
    await succeeds(client.sendStream(TE.right)(GET('http://a/')))
    expect(ua.Client.isStreaming(jobs[0])).toBe(false)
    expect(header('Authorization', await sentBy({}, jobs[0]))).toBe('Bearer a-token')
  })

  test('can be queued again from its response', async () => {
    const options = { eachHop: [identity], defaults: ua.withHeader('X-A', '1') }
    const client = Stub.client(() => Response.make(503), options)
    const session = await succeeds(Session.open({ client }))
    const send = flow(ua.withText('a'), ua.withBearer('a-token'), session.send)
    const { request } = await succeeds(send(POST('http://a/')))
    expect(Request.Eq.equals(await sentBy({}, queued(request)), client.requests()[0])).toBe(true)
  })
})

test('each mark that the source puts on a request is written, or is known to stay with its call', () => {
  const written = ['crossOriginKey', 'firstUrlKey', 'lastWordKey', 'sessionKey']
  const ofTheCall = ['callKey', 'hopKey', 'renewalKey', 'takesOpaqueKey']
  const used = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(root, 'src', name), 'utf8'))
    .flatMap((code) => [...code.matchAll(/requestMark\([^,]+, (\w+Key)\)/g)].map(([, key]) => key))
  expect(used).toEqual(expect.arrayContaining(written))
  expect(used.filter((key) => ![...written, ...ofTheCall].includes(key))).toEqual([])
})
