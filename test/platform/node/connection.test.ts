import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { connect } from 'node:net'
import { deflateSync, gzipSync } from 'node:zlib'
import { Connection, type ConnectionOptions, Http1 } from '../../../src'
import { ca, loopback } from '../../support/certificates'
import { afterTest } from '../../support/cleanup'
import { failsWith, succeeds, until } from '../../support/outcomes'
import {
  bodyOf,
  closedPort,
  echo,
  ok,
  type Reply,
  scripted,
  serve,
  serveTls,
} from '../../support/servers'
import { fromLatin1 } from '../../support/values'

const get = Connection.writeRequest({ method: 'GET', target: '/' })

const open = async (options: ConnectionOptions) => {
  const connection = await succeeds(Connection.open({ host: '127.0.0.1', ...options }))
  afterTest(Connection.close(connection))
  return connection
}

const asking = async (reply: Reply, options: ConnectionOptions = {}) => {
  const connection = await open({ port: (await scripted([reply])).port, ...options })
  await succeeds(get(connection))
  return connection
}

const pieces = async (connection: Connection, size = 1024) => {
  const all: string[] = []
  for (;;) {
    const piece = await succeeds(Connection.readBody(size)(connection))
    if (piece.length === 0) return all
    all.push(fromLatin1(piece))
  }
}

test('a body is read in pieces of the given size, and what follows it stays buffered', async () => {
  const connection = await asking(`${ok('hello')}rest`)
  expect(await succeeds(Connection.readHead()(connection))).toMatchObject({
    status: 200,
    headers: [['Content-Length', '5']],
  })
  expect(fromLatin1(Connection.buffered(connection)())).toBe('hellorest')
  expect(await pieces(connection, 2)).toEqual(['he', 'll', 'o'])
  expect(fromLatin1(Connection.buffered(connection)())).toBe('rest')
  Connection.setBuffered('HTTP/1.0 204 Mine\r\n\r\n')(connection)()
  expect((await succeeds(Connection.readHead()(connection))).reason).toBe('Mine')
})

test("keep-alive follows the peer's version, and requests can be pipelined", async () => {
  const { port, seen } = await scripted([
    ok('one'),
    'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n',
    ok('three'),
  ])
  const connection = await open({ port, keepAlive: true })
  await succeeds(get(connection))
  await succeeds(Connection.readHead()(connection))
  await succeeds(Connection.configure({ host: 'other.test' })(connection))
  await succeeds(Connection.writeRequest({ method: 'HEAD', target: '/' })(connection))
  await succeeds(get(connection))
  for (const body of [[], ['three']]) {
    await succeeds(Connection.readHead()(connection))
    expect(await pieces(connection)).toEqual(body)
  }
  expect(seen.map(({ headers }) => [headers.host, headers.connection]).slice(0, 2)).toEqual([
    [`127.0.0.1:${port}`, 'Keep-Alive'],
    ['other.test', undefined],
  ])
  expect(Connection.settings(connection)()).toMatchObject({
    peerHttpVersion: '1.1',
    maxLineLength: 8192,
    maxHeaderLines: 128,
  })
})

test('chunks and trailers go both ways, after a 100 Continue', async () => {
  const { port } = await serve(async (request, response) => {
    response.write(await bodyOf(request))
    response.addTrailers({ Back: request.trailers.sum })
    response.end()
  })
  const connection = await open({ port })
  const headers = { 'Transfer-Encoding': 'chunked', Expect: '100-continue' }
  await succeeds(Connection.writeRequest({ method: 'POST', target: '/', headers })(connection))
  expect((await succeeds(Connection.readHead()(connection))).status).toBe(100)
  for (const data of ['a', '', 'b']) await succeeds(Connection.writeChunk(data)(connection))
  await failsWith('InvalidRequest', Connection.writeLastChunk({ Sum: '\n' })(connection))
  await succeeds(Connection.writeLastChunk({ Sum: 2 })(connection))
  expect((await succeeds(Connection.readHead()(connection))).status).toBe(200)
  expect([await pieces(connection), Connection.trailers(connection)()]).toEqual([
    ['ab'],
    [['Back', '2']],
  ])
})

test.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
])('the transfer coding %s is undone', async (coding, compress) => {
  const reply = (body: Uint8Array) =>
    `HTTP/1.1 200 OK\r\nTransfer-Encoding: ${coding}, chunked\r\n\r\n${fromLatin1(Http1.formatChunk(body))}0\r\nA: b\r\n\r\n`
  const [good, bad] = [
    await asking(reply(compress('hello')), { sendTe: true }),
    await asking(reply(compress('hello').subarray(0, 3))),
  ]
  for (const connection of [good, bad]) await succeeds(Connection.readHead()(connection))
  expect([await pieces(good, 3), Connection.trailers(good)()]).toEqual([
    ['hel', 'lo'],
    [['A', 'b']],
  ])
  await failsWith('DecodeError', Connection.readBody(9)(bad))
})

test.each([
  [ok('ok', 'junk line\r\n'), { junk: ['junk line'] }, 'ok'],
  ['no status\nat all', { httpVersion: '0.9', reason: 'Assumed OK' }, 'no status\nat all'],
  ['HTTP/1.1 600 Odd\r\n\r\n', { status: 600 }, ''],
])('%j is refused, unless lax', async (bytes, head, body) => {
  await failsWith('ProtocolError', Connection.readHead()(await asking({ bytes, close: true })))
  const connection = await asking({ bytes, close: true })
  expect(await succeeds(Connection.readHead({ lax: true })(connection))).toMatchObject(head)
  expect((await pieces(connection, 4)).join('')).toBe(body)
})

test.each([
  ['maxLineLength', `A: ${'a'.repeat(8189)}\r\n`, `A: ${'a'.repeat(8190)}\r\n`],
  ['maxHeaderLines', 'A: b\r\n'.repeat(127), 'A: b\r\n'.repeat(128)],
])('%s holds, and 0 lifts it', async (limit, most, more) => {
  await succeeds(Connection.readHead()(await asking(ok('', most))))
  expect(
    (await failsWith('LimitExceeded', Connection.readHead()(await asking(ok('', more))))).limit,
  ).toBe(limit)
  await succeeds(Connection.readHead()(await asking(ok('', more), { [limit]: 0 })))
})

test('a cut body, a stall and an abort are typed errors', async () => {
  const cut = await asking({ bytes: ok('hello').slice(0, -5), close: true })
  await succeeds(Connection.readHead()(cut))
  await failsWith('ConnectionLost', Connection.readBody(9)(cut))
  expect(
    (
      await failsWith(
        'Timeout',
        Connection.readHead()(await asking('', { timeouts: { firstByte: 30 } })),
      )
    ).phase,
  ).toBe('firstByte')
  await failsWith(
    'Aborted',
    Connection.readHead()(await asking('', { signal: AbortSignal.timeout(300) })),
  )
})

test("it runs over TLS, and over the caller's own socket", async () => {
  const secure = await open({
    host: `localhost:${(await serveTls(loopback, echo)).port}`,
    tls: { ca },
  })
  const own = await open({
    host: 'mine.test',
    socket: connect((await serve(echo)).port, '127.0.0.1'),
  })
  for (const [connection, host] of [
    [secure, 'localhost:'],
    [own, 'mine.test'],
  ] as const) {
    await succeeds(
      pipe(
        get(connection),
        TE.flatMap(() => Connection.readHead()(connection)),
      ),
    )
    expect((await pieces(connection)).join('')).toContain(`"host":"${host}`)
  }
})

test('use closes the connection however its function ends', async () => {
  const { port, open: stillOpen, sockets } = await scripted([])
  const options = { host: '127.0.0.1', port }
  const escaped = await succeeds(Connection.use(options, TE.right))
  await failsWith(
    'CallbackError',
    Connection.use(options, () => () => Promise.reject(new Error('boom'))),
  )
  await until(() => sockets.length === 2 && stillOpen() === 0)
  expect((await failsWith('InvalidRequest', get(escaped))).message).toContain('closed')
})

test('wrong use is a Left', async () => {
  await failsWith('InvalidRequest', Connection.open({}))
  await failsWith('InvalidRequest', Connection.open({ host: '127.0.0.1', port: 70000 }))
  await failsWith('ConnectError', Connection.open({ host: '127.0.0.1', port: await closedPort() }))
  const connection = await asking(ok())
  await failsWith('InvalidRequest', Connection.readBody(1)(connection))
  await succeeds(Connection.readHead()(connection))
  await failsWith('InvalidRequest', Connection.readBody(0)(connection))
  expect(await pieces(connection)).toEqual(['ok'])
})
