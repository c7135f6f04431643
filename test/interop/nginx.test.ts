import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { randomBytes } from 'node:crypto'
import * as ua from '../../src'
import { GET, Headers, POST } from '../../src'
import { ca } from '../support/certificates'
import { freePorts, startDaemon, startNginx } from '../support/daemons'
import { failsWith, newClient, readAll, succeeds, textOf } from '../support/outcomes'

const users = Array.from({ length: 500 }, (_, id) => ({ id, name: `Zoë ${id}` }))
const large = randomBytes(5_000_000)

let nginx: Awaited<ReturnType<typeof startNginx>>
beforeAll(async () => {
  nginx = await startNginx(
    `gzip on; gzip_types application/json; keepalive_requests 40;
     location = /old { return 301 /users.json; }
     location = /who { return 200 "$server_protocol $args $connection"; }
     location = /trailer { add_trailer X-Sum 1; return 200 ok; }`,
    { 'users.json': JSON.stringify(users), large },
  )
})
afterAll(() => nginx.stop())

const trusting = ua.withTls({ ca })

describe.each([
  ['http', '1.0', 'HTTP/1.0'],
  ['http', '1.1', 'HTTP/1.1'],
  ['https', '1.1', 'HTTP/1.1'],
  ['https', '2', 'HTTP/2.0'],
  ['h2c', '2-prior-knowledge', 'HTTP/2.0'],
] as const)('over %s with version %s', (port, version, protocol) => {
  const at = flow(trusting, ua.withHttpVersion(version), (request) =>
    ua.withBaseUrl(nginx[port])(request),
  )

  test('a redirect leads to gzipped JSON, which is decoded', async () => {
    const response = await succeeds(newClient().send(at(GET('/old'))))
    expect(Headers.getAll('content-encoding')(response.headers)).toEqual(
      version === '1.0' ? [] : ['gzip'],
    )
    expect(
      await succeeds(
        TE.fromEither(ua.decodeJson(t.array(t.type({ id: t.number, name: t.string })))(response)),
      ),
    ).toEqual(users)
  })

  test('a large file arrives whole, buffered and streamed', async () => {
    const { send, sendStream } = newClient()
    expect(large.equals((await succeeds(send(at(GET('/large'))))).body)).toBe(true)
    expect(large.equals(await succeeds(sendStream(readAll)(at(GET('/large')))))).toBe(true)
  })

  test('300 POSTs at once are all answered, though each connection takes only 40', async () => {
    const { send } = newClient({ maxConnections: 4 })
    const numbers = [...Array(300).keys()]
    const texts = await Promise.all(
      numbers.map((n) => textOf(pipe(POST('/who'), ua.withQuery({ n }), at, send))),
    )
    expect(texts.map((text) => text.replace(/ \d+$/, ''))).toEqual(
      numbers.map((n) => `${protocol} n=${n}`),
    )
  })

  test('an upload that is too large gets its 413', async () => {
    const response = await succeeds(
      pipe(POST('/who'), ua.withBytes(new Uint8Array(2 ** 26)), at, newClient().send),
    )
    expect(response.status).toBe(413)
  })

  test('trailers arrive where the protocol has them', async () => {
    const { trailers } = await succeeds(newClient().send(at(GET('/trailer'))))
    expect(Headers.getAll('x-sum')(trailers)).toEqual(version === '1.0' ? [] : ['1'])
  })
})

test('without its CA the certificate is refused', async () => {
  await failsWith('TlsError', newClient().send(GET(nginx.https)))
})

describe.each([
  ['tinyproxy', 'http', () => ['tinyproxy', '-d', '-c', 'proxy.conf']],
  [
    'microsocks',
    'socks5',
    (port: number) => [
      'microsocks',
      '-i',
      '127.0.0.1',
      '-p',
      String(port),
      '-u',
      'user',
      '-P',
      'pa-ss',
    ],
  ],
  [
    'microsocks',
    'socks5h',
    (port: number) => [
      'microsocks',
      '-i',
      '127.0.0.1',
      '-p',
      String(port),
      '-u',
      'user',
      '-P',
      'pa-ss',
    ],
  ],
])('through %s as %s', (_, scheme, command) => {
  let port = 0
  let stop: () => Promise<void>
  beforeAll(async () => {
    ;[port] = await freePorts(1)
    stop = await startDaemon(port, command(port), {
      'proxy.conf': `Port ${port}\nListen 127.0.0.1\nBasicAuth user pa-ss\n`,
    })
  })
  afterAll(() => stop())
  const via = (password: string) =>
    flow(trusting, ua.withProxy(`${scheme}://user:${password}@127.0.0.1:${port}`))

  test.each([
    ['http', identity],
    ['https', identity],
    ['https', ua.withHttpVersion('2')],
    ['h2c', ua.withHttpVersion('2-prior-knowledge')],
  ] as const)('a large file arrives over %s, twice', async (where, change) => {
    const task = pipe(GET(`${nginx[where]}/large`), change, via('pa%2Dss'), newClient().send)
    for (let round = 0; round < 2; round++)
      expect(large.equals((await succeeds(task)).body)).toBe(true)
  })

  test('a wrong password is a ProxyError that does not tell it', async () => {
    const error = await failsWith(
      'ProxyError',
      pipe(GET(nginx.https), via('hunter2'), newClient().send),
    )
    expect(JSON.stringify(error)).not.toContain('hunter2')
  })
})
