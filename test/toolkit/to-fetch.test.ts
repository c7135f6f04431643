import { flow } from 'fp-ts/function'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import * as U from '../../src'
import { runScript } from '../support/child'
import { newClient, plateau, succeeds, until } from '../support/outcomes'
import { bodyOf, closedPort, echo, flood, type Handler, scripted, serve } from '../support/servers'

const site: Handler = (request, response) => {
  const [, route, status] = request.url!.split(/[/?]/)
  if (route === 'to')
    return bodyOf(request).then(() =>
      response.writeHead(Number(status), { Location: '/echo' }).end('moved'),
    )
  if (route === 'loop')
    return response
      .writeHead(302, { Location: status === '0' ? '/echo' : `/loop/${Number(status) - 1}` })
      .end()
  if (route === 'ftp') return response.writeHead(302, { Location: 'ftp://127.0.0.1/' }).end()
  if (route === 'status')
    return response
      .writeHead(Number(status), 'So It Is', [
        'Set-Cookie',
        'a=1',
        'Set-Cookie',
        'b=2, 3',
        'X-A',
        '1',
        'X-A',
        '\xe9',
      ])
      .end('body')
  if (route === 'gzip')
    return response
      .writeHead(200, { 'Content-Encoding': 'gzip' })
      .end(gzipSync('x'.repeat(500_000)))
  if (route === 'cut')
    return response.writeHead(200, { 'Content-Length': 9 }).write('a', () => request.socket.end())
  if (route === 'open') return response.write('a')
  return route === 'never' || echo(request, response)
}

const form = () => {
  const data = new FormData()
  data.append('a\n', 'one\ntwo')
  data.append('f', new File(['\0'], 'f.bin', { type: 'a/b' }))
  return data
}

/** What the server saw, without what differs between any two clients. */
const seen = async (answer: Promise<Response>) => {
  const { method, url, headers, body } = (await (await answer).json()) as any
  const boundary = headers['content-type']?.split('boundary=')[1]
  const framing = boundary
    ? 'content-length' in headers
    : (headers['content-length'] ?? headers['transfer-encoding'])
  const plain = (text?: string) => (boundary ? text?.replaceAll(boundary, 'B').trim() : text)
  return [
    method,
    url,
    plain(headers['content-type']),
    framing,
    headers['x-a'],
    headers['cache-control'],
    headers.pragma,
    plain(body),
  ]
}

const head = async (answer: Promise<Response>) => {
  const response = await answer
  const { status, statusText, ok, url, redirected, type, headers, body } = response
  return [
    response instanceof Response,
    status,
    statusText,
    ok,
    url,
    redirected,
    type,
    body === null,
    headers.getSetCookie(),
    headers.get('x-a'),
    headers.get('location'),
  ]
}

const post = (body: unknown, more = {}) =>
  ({ method: 'POST', body, duplex: 'half', ...more }) as RequestInit
const streamOf = (text: string) => new Blob([text]).stream()

const cases: Record<string, (fetch: typeof globalThis.fetch, url: string) => Promise<unknown>> = {
  'a string': (fetch, url) => seen(fetch(` ${url}/echo/../é x?q='a b'#h`)),
  'a URL, and a method in lower case': (fetch, url) =>
    seen(fetch(new URL(url), { method: 'delete' })),
  'repeated headers': (fetch, url) =>
    seen(
      fetch(url, {
        headers: [
          ['X-A', ' 1'],
          ['x-a', '2'],
        ],
      }),
    ),
  'a cache mode': (fetch, url) => seen(fetch(url, { cache: 'no-store' } as RequestInit)),
  'no body': (fetch, url) => seen(fetch(url, post(null))),
  text: (fetch, url) => seen(fetch(url, post('é'))),
  'text under its own type': (fetch, url) =>
    seen(fetch(url, post('1', { headers: { 'Content-Type': 'a/b' } }))),
  'an object': (fetch, url) => seen(fetch(url, post({}))),
  URLSearchParams: (fetch, url) => seen(fetch(url, post(new URLSearchParams({ a: 'b c' })))),
  'an ArrayBuffer': (fetch, url) => seen(fetch(url, post(Uint8Array.of(0, 255).buffer))),
  'a view that is changed at once': (fetch, url) => {
    const numbers = Uint16Array.of(1, 2, 3)
    const answer = fetch(url, post(numbers.subarray(1)))
    numbers.fill(0)
    return seen(answer)
  },
  'a Blob': (fetch, url) => seen(fetch(url, post(new Blob(['a'], { type: 'a/b' })))),
  'a Blob without a type': (fetch, url) => seen(fetch(url, post(new Blob(['a'])))),
  FormData: (fetch, url) => seen(fetch(url, post(form()))),
  'a web stream': (fetch, url) => seen(fetch(url, post(streamOf('a')))),
  'a Node stream': (fetch, url) => seen(fetch(url, post(Readable.from([Buffer.from('a')])))),
  'a Request, through a 307': (fetch, url) =>
    seen(fetch(new Request(`${url}/to/307`, post('a', { headers: { 'X-A': '1' } })))),
  'a Request with a stream': (fetch, url) => seen(fetch(new Request(url, post(streamOf('a'))))),
  'a Request and options': (fetch, url) =>
    seen(fetch(new Request(url, post('a')), { method: 'PUT', headers: { 'X-A': '2' } })),
  'a POST, through a 302': (fetch, url) => seen(fetch(`${url}/to/302`, post('a'))),
  'a 404': (fetch, url) => head(fetch(`${url}/status/404#h`)),
  'a 204': (fetch, url) => head(fetch(`${url}/status/204`)),
  'a 205': (fetch, url) => head(fetch(`${url}/status/205`)),
  'a 999': (fetch, url) => head(fetch(`${url}/status/999`)),
  'a HEAD': (fetch, url) => head(fetch(`${url}/status/200`, { method: 'HEAD' })),
  'a clone': (fetch, url) => head(fetch(`${url}/to/301`).then((response) => response.clone())),
  '20 redirects': (fetch, url) => head(fetch(`${url}/loop/19`)),
  'a redirect by hand': (fetch, url) => head(fetch(`${url}/to/302`, { redirect: 'manual' })),
  'a redirect without a Location': (fetch, url) => head(fetch(`${url}/status/302`)),
  gzip: async (fetch, url) => (await (await fetch(`${url}/gzip`)).text()).length,
  "a reader's own buffer": async (fetch, url) => {
    const reader = (await fetch(`${url}/status/200`)).body!.getReader({ mode: 'byob' })
    const read = () => reader.read(new Uint8Array(8))
    return [[...(await read()).value!], (await read()).done]
  },
}

const abortedAfterHead = (route: string) => async (fetch: typeof globalThis.fetch, url: string) => {
  const controller = new AbortController()
  const response = await fetch(url + route, { signal: controller.signal })
  controller.abort()
  return response.text()
}

const failures: typeof cases = {
  'a closed port': async (fetch) => fetch(`http://127.0.0.1:${await closedPort()}`),
  'a relative URL': (fetch) => fetch('/a'),
  'a URL without a scheme': (fetch, url) => fetch(url.slice(7)),
  'credentials in the URL': (fetch, url) => fetch(url.replace('//', '//a:b@')),
  'a GET with a body': (fetch, url) => fetch(url, { body: 'a' }),
  TRACE: (fetch, url) => fetch(url, { method: 'TRACE' }),
  'a bad header': (fetch, url) => fetch(url, { headers: { a: 'b\nc' } }),
  'a bad mode': (fetch, url) => fetch(url, { redirect: 'no' as never }),
  'a wrong integrity': (fetch, url) => fetch(url, { integrity: 'sha256-AAAA' }),
  'a used Request': async (fetch, url) => {
    const request = new Request(url, post('a'))
    await fetch(request)
    return fetch(request)
  },
  '21 redirects': (fetch, url) => fetch(`${url}/loop/20`),
  'a forbidden redirect': (fetch, url) => fetch(`${url}/to/302`, { redirect: 'error' }),
  'a redirect to ftp': (fetch, url) => fetch(`${url}/ftp`),
  'a stream, through a 307': (fetch, url) => fetch(`${url}/to/307`, post(streamOf('a'))),
  'a body that is cut': async (fetch, url) => (await fetch(`${url}/cut`)).text(),
  'a signal that has fired': (fetch, url) =>
    fetch(url, { signal: AbortSignal.abort(new RangeError()) }),
  "a Request's timeout": (fetch, url) =>
    fetch(new Request(`${url}/never`, { signal: AbortSignal.timeout(20) })),
  'an abort while nothing is read': async (fetch, url) => {
    const controller = new AbortController()
    const { closed } = (await fetch(`${url}/open`, { signal: controller.signal })).body!.getReader()
    controller.abort()
    return closed
  },
  'an abort between the last piece and the end': async (fetch, url) => {
    const controller = new AbortController()
    const reader = (await fetch(`${url}/echo`, { signal: controller.signal })).body!.getReader()
    await reader.read()
    controller.abort()
    return reader.read()
  },
  'an abort in an open body': abortedAfterHead('/open'),
  'an abort before a whole body is read': abortedAfterHead('/echo'),
}

const ours = (configure?: U.Combinator) => U.Client.toFetch(newClient(), configure)

describe("as Node's fetch", () => {
  test.each(Object.keys(cases))('it takes %s', async (name) => {
    const { url } = await serve(site)
    expect(await cases[name](ours(), url)).toEqual(await cases[name](fetch, url))
  })

  test.each(Object.keys(failures))('it rejects %s', async (name) => {
    const { url } = await serve(site)
    const nameOf = (fetch: typeof globalThis.fetch) =>
      failures[name](fetch, url).then(
        () => 'no error',
        (error) => error.name,
      )
    const expected = await nameOf(fetch)
    expect(expected).toMatch(/Error$/)
    expect(await nameOf(ours())).toBe(expected)
  })
})

test('the cause of a rejection is our error', async () => {
  const { url } = await serve(site)
  const tagOf = (failing: Promise<unknown>) => failing.catch(({ cause }) => cause._tag)
  expect(await tagOf(failures['a closed port'](ours(), url))).toBe('ConnectError')
  expect(await tagOf(failures['a body that is cut'](ours(), url))).toBe('ConnectionLost')
  expect(await tagOf(failures['a bad header'](ours(), url))).toBe('InvalidRequest')
  expect(await tagOf(ours(U.withTimeout(10))(`${url}/never`))).toBe('Timeout')
  expect(await tagOf(ours(() => JSON.parse('!'))(url))).toBe('CallbackError')
})

test("an SDK gets a session's cookies, the pool, retries and a base URL", async () => {
  const reply = (status: number, more = '') =>
    `HTTP/1.1 ${status} X\r\n${more}Content-Length: 0\r\n\r\n`
  const { url, seen, sockets } = await scripted([
    reply(503, 'Set-Cookie: a=1\r\n'),
    reply(200),
    reply(200),
    reply(200),
  ])
  const session = await succeeds(U.Session.open({ client: newClient() }))
  const fetch = U.Client.toFetch(
    session,
    flow(U.withBaseUrl(url), U.withRetry({ limit: 1, baseDelay: 0 })),
  )
  expect((await fetch('/a')).status).toBe(200)
  await fetch('/b')
  await fetch('/c', { credentials: 'omit' })
  expect([seen.map(({ headers }) => headers.cookie), sockets.length]).toEqual([
    [undefined, 'a=1', 'a=1', undefined],
    1,
  ])
})

test("a call that omits credentials neither gets nor changes a session's cookies", async () => {
  const seen: unknown[] = []
  const { url } = await serve((request, response) => {
    const [, name, to] = request.url!.split('/')
    seen.push(request.headers.cookie)
    const headers = { 'Set-Cookie': `user=${name}`, ...(to && { Location: `/${to}` }) }
    response.writeHead(to ? 302 : 200, headers).end()
  })
  const inner = await succeeds(U.Session.open({ client: newClient() }))
  const outer = await succeeds(U.Session.open({ client: inner }))
  const fetch = U.Client.toFetch(outer, U.withBaseUrl(url))
  await fetch('/ann')
  await fetch('/guest/again', { credentials: 'omit' })
  await fetch(new Request(`${url}/guest`, { credentials: 'omit' }))
  expect(seen).toEqual([undefined, undefined, undefined, undefined])
  for (const session of [inner, outer])
    expect(U.CookieJar.toArray(session.cookies()).map(({ value }) => value)).toEqual(['ann'])
})

test.each([
  ['the combinator', () => ours(U.withRetry({ limit: 1, baseDelay: 0 }))],
  [
    'a middleware',
    () =>
      U.Client.toFetch(
        newClient({ middleware: [(next) => flow(U.withRetry({ limit: 1, baseDelay: 0 }), next)] }),
      ),
  ],
])('retries that %s asks for leave out a body that is a stream', async (_, make) => {
  const bodies: string[] = []
  const { url } = await serve(async (request, response) => {
    bodies.push(String(await bodyOf(request)))
    response.writeHead(503).end()
  })
  for (const body of [streamOf('stream'), 'text'])
    expect((await make()(url, { ...post(body), method: 'PUT' })).status).toBe(503)
  expect(bodies).toEqual(['stream', 'text', 'text'])
})

test('a body that is not read holds the server back, and cancelling it frees the connection', async () => {
  let sent = { bytes: 0 }
  const { url, open } = await serve((_, response) => (sent = flood(response, Buffer.alloc(65536))))
  const { body } = await ours()(url)
  expect(await plateau(() => sent.bytes)).toBeLessThan(32 * 2 ** 20)
  await body!.cancel()
  await until(() => open() === 0)
})

test("a middleware's own answer can be given twice", async () => {
  const answer = U.Response.make(200, {}, 'kept')
  const fetch = U.Client.toFetch(
    newClient({ middleware: [() => () => async () => ({ _tag: 'Right', right: answer })] }),
  )
  for (const _ of [1, 2]) expect(await (await fetch('http://a.test')).text()).toBe('kept')
})

test('a dropped body frees its connection, one that is being read does not, and a small one needs no reading', async () => {
  const { url } = await serve((request, response) =>
    request.url === '/slow'
      ? (response.write('a'), setTimeout(() => response.end('b'), 300))
      : site(request, response),
  )
  const { stdout } = await runScript(
    `const fetch = ua.Client.toFetch(ua.Client.make({ maxConnections: 1 })(), ua.withTimeout(1e6))
    const collecting = setInterval(gc, 10)
    await fetch('${url}/open', { signal: (globalThis.signal = new AbortController().signal) }).then(() => undefined)
    console.log(await fetch('${url}/slow').then((response) => response.text()))
    clearInterval(collecting)
    globalThis.kept = await fetch('${url}/echo')`,
    ['--expose-gc'],
  )
  expect(stdout).toBe('ab\n')
})

test('a stream that has been read from is refused, as by fetch', async () => {
  const { url } = await serve(site)
  const [web, node] = [new Blob(['a']).stream(), Readable.from(['a', 'b'])]
  const reader = web.getReader()
  await reader.read()
  reader.releaseLock()
  node.read()
  for (const body of [web, node]) {
    const init = { method: 'POST', body, duplex: 'half' } as RequestInit
    await expect(fetch(url, init)).rejects.toThrow()
    await expect(U.Client.toFetch(newClient())(url, init)).rejects.toThrow('has been read from')
  }
})

test("a Request's own options reach the fetch underneath, and its defaults do not", async () => {
  const inits: RequestInit[] = []
  const ours = U.Client.toFetch(
    newClient({ fetch: async (_, init) => (inits.push(init), new Response()) }),
  )
  const options = { mode: 'same-origin', referrerPolicy: 'no-referrer', keepalive: true } as const
  await ours(new Request('http://127.0.0.1/', options), { priority: 'low' } as RequestInit)
  await ours(new Request('http://127.0.0.1/'))
  expect(inits[0]).toMatchObject({ ...options, priority: 'low' })
  expect(Object.keys(inits[1]).filter((key) => key in options || key === 'referrer')).toEqual([])
  await expect(ours('http://127.0.0.1/', { credentials: 'x' as never })).rejects.toThrow(
    'credentials',
  )
})

test('the signal of a Request holds after the caller has let go of that Request', async () => {
  const { url } = await serve(site)
  const { stdout } = await runScript(
    `const controller = new AbortController()
    const fetch = ua.Client.toFetch(ua.Client.make()(), ua.withTimeout(2000))
    const answer = fetch(new Request('${url}/never', { signal: controller.signal }))
    for (let round = 0; round < 5; round++) await new Promise((resolve) => setTimeout(() => resolve(gc()), 10))
    controller.abort('stop')
    await answer.catch(console.log)`,
    ['--expose-gc'],
  )
  expect(stdout).toBe('stop\n')
})

test("calls with signals of their own leave nothing on the combinator's signal", async () => {
  const { stdout } = await runScript(
    `const { signal } = new AbortController()
    const client = ua.Client.make({ transport: () => async () => ({ _tag: 'Right', right: ua.Response.make(204) }) })()
    const fetch = ua.Client.toFetch(client, ua.withSignal(signal))
    for (let call = 0; call < 100; call++) await fetch('http://127.0.0.1/', { signal: new AbortController().signal })
    const held = Object.getOwnPropertySymbols(signal).map((key) => signal[key]?.size ?? 0)
    console.log(Math.max(...held))`,
  )
  expect(stdout).toBe('0\n')
})

test.each([
  ['is not sent again, though a middleware copies the body', {}, 1],
  ['is sent again once a middleware has replaced it', { open: () => ['kept'] }, 3],
])("the caller's own stream %s", async (_, changes, tries) => {
  const copying: U.Middleware = (next) => (request) =>
    next({ ...request, body: { ...request.body, ...changes } })
  const stub = U.Stub.client(() => U.Response.make(503), { middleware: [copying] })
  const fetch = U.Client.toFetch(stub, U.withRetry({ limit: 2, baseDelay: 0 }))
  const init = { method: 'PUT', body: new Blob(['once']).stream(), duplex: 'half' } as const
  expect((await fetch('https://example.test/', init)).status).toBe(503)
  expect(stub.requests()).toHaveLength(tries)
})
