// What is particular to the wire over fetch. The shared suite in test/interpreter runs on it too.

import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { gzipSync } from 'node:zlib'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { loopback } from '../../support/certificates'
import { runScript } from '../../support/child'
import { failsWith, jsonOf, newClient, succeeds, textOf, until } from '../../support/outcomes'
import { closedPort, echo, scripted, serve, serveTls } from '../../support/servers'

const url = 'http://127.0.0.1/'
const fake = (answer: (url: string, init: RequestInit) => unknown = () => new Response('ok')) => {
  const calls = jest.fn(async (to: string, init: RequestInit) => answer(to, init) as Response)
  return { calls, ...newClient({ fetch: calls }) }
}

test.each([
  ['withTls({ ca })', ua.withTls({ ca: 'x' })],
  ['withProxy', ua.withProxy(url)],
  ['withSocketPath', ua.withSocketPath('/tmp/x')],
  ["withHttpVersion('1.0')", ua.withHttpVersion('1.0')],
  ['withLaxParsing', ua.withLaxParsing],
  ['the header Host', ua.withHeader('Host', 'a.test')],
  ['the header Proxy-Authorization', ua.withHeader('Proxy-Authorization', 'x')],
  ["withoutHeader('user-agent')", ua.withoutHeader('User-Agent')],
  ['the method TRACE', ua.withMethod('TRACE')],
  ['a GET with a body', ua.withText('a')],
])('%s is refused by name, and fetch is not called', async (name, change) => {
  const { send, calls } = fake()
  const error = await failsWith('InvalidRequest', send(change(GET(url))))
  expect([error.message, calls.mock.calls]).toEqual([expect.stringContaining(name), []])
})

test.each([
  ['maxConnections', { maxConnections: 1 }],
  ['not both', { transport: () => TE.right(ua.Response.make(200)) }],
])('an option that does not go with fetch is refused: %s', async (text, options) => {
  const { send } = newClient({ fetch, ...options })
  expect((await failsWith('InvalidRequest', send(GET(url)))).message).toContain(text)
})

test('withFetchOptions reaches fetch, is checked, and is no error on sockets', async () => {
  const { send, calls } = fake()
  const options = ua.withFetchOptions({ credentials: 'include' })
  await succeeds(pipe(GET(url), options, ua.withFetchOptions({ mode: 'cors' }), send))
  expect(calls.mock.calls[0][1]).toMatchObject({
    credentials: 'include',
    mode: 'cors',
    redirect: 'manual',
  })
  await failsWith(
    'InvalidRequest',
    send(ua.withFetchOptions({ redirect: 'follow' } as never)(GET(url))),
  )
  await succeeds(newClient().send(options(GET((await serve(echo)).url))))
})

test('a gzip file under gzip is decompressed once', async () => {
  const file = gzipSync('inner')
  const server = await serve((_, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(file)),
  )
  expect(file.equals((await succeeds(newClient({ fetch }).send(GET(server.url)))).body)).toBe(true)
})

test('what fetch leaves compressed is decompressed', async () => {
  const server = await serve((_, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip, UTF-8' }).end(gzipSync('text')),
  )
  expect(await textOf(newClient({ fetch }).send(GET(server.url)))).toBe('text')
})

test('failures have the tags and codes that sockets give', async () => {
  const { send } = newClient({ fetch })
  expect(
    await failsWith('ConnectError', send(POST(`127.0.0.1:${await closedPort()}`))),
  ).toMatchObject({
    code: 'ECONNREFUSED',
    requestSent: false,
  })
  await failsWith('TlsError', send(GET((await serveTls(loopback, echo)).url)))
  await failsWith('ProtocolError', send(GET((await scripted(['no HTTP\r\n\r\n'])).url)))
  const cut = await scripted([{ bytes: '', close: true }])
  expect((await failsWith('ConnectionLost', send(POST(cut.url)))).requestSent).toBe(true)
})

test('a POST that fails for no known reason is not sent again, and its URL stays masked', async () => {
  const { send, calls } = fake((to) => Promise.reject(new TypeError(`cannot load ${to}`)))
  const request = ua.withRetry({ limit: 2, baseDelay: 1 })(POST(`${url}?token=hunter2`))
  const error = await failsWith('ConnectError', send(request))
  expect([error.requestSent, calls.mock.calls.length]).toEqual([true, 1])
  expect(error.message).not.toContain('hunter2')
})

test('a fetch that throws, or gives no Response, is a CallbackError', async () => {
  const boom = () => {
    throw new Error('boom')
  }
  await failsWith('CallbackError', newClient({ fetch: boom }).send(GET(url)))
  await failsWith('CallbackError', fake(() => 'text').send(GET(url)))
})

test('a fetch that ignores the signal is still timed out, and its body is cancelled', async () => {
  let cancelled = false
  const { send } = fake(
    () => new Response(new ReadableStream({ cancel: () => void (cancelled = true) })),
  )
  await failsWith('Timeout', send(ua.withTimeouts({ idle: 20 })(GET(url))))
  await until(() => cancelled)
})

test('a stream goes under its Content-Length if it has one', async () => {
  const server = await serve(echo)
  const request = pipe(
    POST(server.url),
    ua.withStream(() => ['a', 'b']),
    ua.withHeader('Content-Length', 2),
  )
  expect(await jsonOf(newClient({ fetch }).send(request))).toMatchObject({
    body: 'ab',
    headers: { 'content-length': '2' },
  })
})

test('a body that disagrees with its Content-Length is an error', async () => {
  const { send } = fake(() => new Response('abc', { headers: { 'content-length': '10' } }))
  await failsWith('ProtocolError', send(GET(url)))
})

test('a script lives to see the timeout of a fetch that never settles', async () => {
  const script = `const { send } = ua.Client.make({ fetch: () => new Promise(() => {}) })()
    console.log((await pipe(ua.GET('${url}'), ua.withTimeouts({ firstByte: 50 }), send)()).left.phase)`
  expect((await runScript(script)).stdout).toBe('firstByte\n')
})

test.each([
  ['a 205, whose body fetch drops, is empty', 205, {}, 'hi', ''],
  [
    'a coding with a comma after it is undone',
    200,
    { 'Content-Encoding': 'gzip,' },
    gzipSync('hi'),
    'hi',
  ],
])('%s', async (_, status, headers, body, text) => {
  const { url } = await serve((_, response) =>
    response.writeHead(status, { ...headers, 'Content-Length': body.length }).end(body),
  )
  expect(await textOf(newClient({ fetch }).send(GET(url)))).toBe(text)
})
