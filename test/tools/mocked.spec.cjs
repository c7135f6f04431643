// Run by jest and by vitest, with `fp-useragent/via-fetch` in their set-up and the mock named in MOCK.
/* global afterAll, beforeAll, expect, test */

const { flow, pipe } = require('fp-ts/function')
const ua = require('fp-useragent')
const { serve } = require('./serve.cjs')

// Made before any mock is in place, as a module of an application would make it.
const client = ua.Client.make({ maxConnections: 2, keepAlive: 1 })()

const withMsw = (url) => {
  const { http, HttpResponse } = require('msw')
  const server = require('msw/node').setupServer(
    http.get(`${url}/a`, () => HttpResponse.text('mocked')),
    http.post(`${url}/echo`, async ({ request }) => HttpResponse.text(await request.text())),
    http.get(
      `${url}/login`,
      () =>
        new HttpResponse(null, { status: 302, headers: { Location: '/me', 'Set-Cookie': 'a=1' } }),
    ),
    // msw appends cookies from a store of its own.
    http.get(`${url}/me`, ({ request }) =>
      HttpResponse.text(request.headers.get('cookie').split(';')[0]),
    ),
    http.get(`${url}/down`, () => HttpResponse.error()),
  )
  server.listen({ onUnhandledRequest: 'error' })
  return () => server.close()
}

const withNock = (url) => {
  const nock = require(process.env.MOCK).default ?? require(process.env.MOCK)
  nock.disableNetConnect()
  const scope = nock(url).persist()
  scope.get('/a').reply(200, 'mocked')
  scope.post('/echo', { a: 1 }).reply(200, '{"a":1}')
  scope.get('/login').reply(302, '', { Location: '/me', 'Set-Cookie': 'a=1' })
  scope.get('/me').matchHeader('cookie', 'a=1').reply(200, 'a=1')
  scope.get('/down').replyWithError('down')
  return () => nock.restore()
}

let real, restore
beforeAll(async () => {
  real = await serve(undefined, (_, response) => response.end('real'))
  restore = (process.env.MOCK === 'msw' ? withMsw : withNock)(real.url)
})
afterAll(() => real.close())

const at = (path) => ua.GET(real.url + path)
const textOf = async (task) => {
  const { left, right } = await task()
  return left ? left.message : ua.Response.text(right)
}

test('the default client, another client and a fetch of ours are mocked', async () => {
  expect(await textOf(ua.send(at('/a')))).toBe('mocked')
  expect(
    await textOf(pipe(at('/echo'), ua.withMethod('POST'), ua.withJson({ a: 1 }), client.send)),
  ).toBe('{"a":1}')
  expect(await (await ua.Client.toFetch(client)(`${real.url}/a`)).text()).toBe('mocked')
})

test('a session follows a mocked redirect and keeps its cookie', async () => {
  const session = (await ua.Session.open()()).right
  expect(await textOf(session.send(at('/login')))).toBe('a=1')
  expect(ua.CookieJar.toArray(session.cookies())).toHaveLength(1)
})

test('what only sockets have is passed over', async () => {
  const production = flow(
    ua.withProxy(real.url),
    ua.withTls({ minVersion: 'TLSv1.3' }),
    ua.withHttpVersion('2-prior-knowledge'),
    ua.withAddressFilter(ua.isPublicAddress),
    ua.withHeader('Connection', 'close'),
    ua.withoutHeader('User-Agent'),
    ua.withoutDecompression,
  )
  expect(await textOf(client.send(production(at('/a'))))).toBe('mocked')
})

test('a relative URL is on the page, if the test has one as jsdom does', async () => {
  const underRoot = ua.withBaseUrl('/')(ua.GET('a'))
  expect(await textOf(ua.send(underRoot))).toMatch(/the base URL has no host; give a whole URL$/)
  globalThis.location = new URL('/index.html', real.url)
  try {
    for (const request of [ua.GET('/a'), ua.GET('a'), ua.GET('a#b'), underRoot])
      expect(await textOf(ua.send(request))).toBe('mocked')
  } finally {
    delete globalThis.location
  }
})

test('a mocked failure is a Left, and a request without a mock reaches no server', async () => {
  expect((await ua.send(at('/down'))())._tag).toBe('Left')
  // nock 15 answers it with a 501.
  const { left, right } = await ua.send(at('/unknown'))()
  expect(left?._tag ?? right.status).toBe(process.env.MOCK === 'nock15' ? 501 : 'ConnectError')
  expect(real.seen).toEqual([])
})

test('once the mock is gone, requests are real again', async () => {
  restore()
  expect(await textOf(client.send(at('/a')))).toBe('real')
})
