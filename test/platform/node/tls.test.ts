import { pipe } from 'fp-ts/function'
import { constants } from 'node:crypto'
import { createServer } from 'node:net'
import * as tls from 'node:tls'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { authority, ca, identity, intermediate, loopback } from '../../support/certificates'
import { runScript } from '../../support/child'
import { failsWith, jsonOf, newClient, succeeds, textOf } from '../../support/outcomes'
import { routes, serveBoth } from '../../support/proxies'
import { echo, type Handler, listen, ok, serve, serveTls } from '../../support/servers'

const describePeer: Handler = (request, response) => {
  const socket = request.socket as tls.TLSSocket & { servername: string }
  const client = socket.getPeerCertificate().subject?.CN
  response.end(
    JSON.stringify({ sni: socket.servername, resumed: socket.isSessionReused(), client }),
  )
}
const trusting = (url: string, options: ua.TlsOptions = {}) =>
  ua.withTls({ ca, ...options })(GET(url))

test.each([
  ['an unknown issuer', loopback, { ca: authority('Other CA') }, 'UNABLE_TO_VERIFY_LEAF_SIGNATURE'],
  ['another name', identity(['other.test']), {}, 'ERR_TLS_CERT_ALTNAME_INVALID'],
  ['a past date', identity(['127.0.0.1'], -1), {}, 'CERT_HAS_EXPIRED'],
])(
  'a certificate with %s is refused, unless verification is off',
  async (_, own, options, code) => {
    const { url } = await serveTls(own, describePeer)
    const { send } = newClient()
    await succeeds(send(trusting(url, { ...options, rejectUnauthorized: false })))
    expect(await failsWith('TlsError', send(trusting(url, options)))).toMatchObject({
      code,
      requestSent: false,
    })
  },
)

test('the environment cannot turn verification off', async () => {
  const { url } = await serveTls(loopback, describePeer)
  const script = `process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0'; console.log((await ua.send(ua.GET('${url}'))()).left._tag)`
  expect((await runScript(script)).stdout).toBe('TlsError\n')
})

test('connections are shared by the value of their options', async () => {
  const { url, sockets } = await serveTls(loopback, describePeer)
  const { send } = newClient()
  for (let round = 0; round < 2; round++)
    await succeeds(send(trusting(url, { ca: [Buffer.from(ca)] })))
  expect(sockets).toHaveLength(1)
  await failsWith('TlsError', send(GET(url)))
})

test('SNI names the host or the given name, and never an address', async () => {
  const { url, port } = await serveTls(
    identity(['localhost', '127.0.0.1', 'alias.test']),
    describePeer,
  )
  const { send } = newClient()
  expect((await jsonOf(send(trusting(url)))).sni).toBe(false)
  expect((await jsonOf(send(trusting(`https://localhost:${port}`)))).sni).toBe('localhost')
  expect((await jsonOf(send(trusting(url, { servername: 'alias.test' })))).sni).toBe('alias.test')
  await failsWith('TlsError', send(trusting(url, { servername: 'other.test' })))
})

test('an IPv6 literal is checked against the certificate', async () => {
  const { send } = newClient()
  await succeeds(send(trusting((await serveTls(loopback, describePeer, '::1')).url)))
  await failsWith(
    'TlsError',
    send(trusting((await serveTls(identity(['localhost']), describePeer, '::1')).url)),
  )
})

test('a new connection resumes the session of the last', async () => {
  const { url } = await serveTls(loopback, describePeer)
  const task = newClient({ keepAlive: 0 }).send(trusting(url))
  expect([(await jsonOf(task)).resumed, (await jsonOf(task)).resumed]).toEqual([false, true])
})

test('a client certificate is shown for its own requests only', async () => {
  const { url } = await serveTls({ ...loopback, ca, requestCert: true }, describePeer)
  const { send } = newClient()
  expect((await jsonOf(send(trusting(url, identity(['me']))))).client).toBe('me')
  await failsWith('TlsError', send(trusting(url)))
})

test.each([{ ca: '/a/path.pem' }, { cert: 'junk', key: 'junk' }, { ciphers: 'junk' }])(
  '%j is an InvalidRequest',
  async (options) => {
    const { url, sockets } = await serveTls(loopback, describePeer)
    await failsWith('InvalidRequest', newClient().send(trusting(url, options)))
    expect(sockets).toHaveLength(0)
  },
)

test('a server that speaks no TLS, cuts it off or stalls in it gives a typed error', async () => {
  const { send } = newClient()
  const secure = ({ port }: { port: number }) => trusting(`https://127.0.0.1:${port}`)
  await failsWith('TlsError', send(secure(await serve(describePeer))))
  for (const cut of ['end', 'resetAndDestroy'] as const) {
    await failsWith(
      'TlsError',
      send(
        secure(await listen(createServer((socket) => socket.once('data', () => socket[cut]())))),
      ),
    )
  }
  const stalled = pipe(secure(await listen(createServer())), ua.withTimeouts({ connect: 50 }), send)
  expect(await failsWith('Timeout', stalled)).toMatchObject({
    phase: 'connect',
    requestSent: false,
  })
})

test('a stray answer in a record of its own does not reach the next caller', async () => {
  const server = tls.createServer(loopback, (socket) =>
    socket
      .on('error', () => undefined)
      .on('data', () => {
        socket.write(ok('x'.repeat(16384 - ok('x'.repeat(10000)).length + 10000)) + ok('stray'))
      }),
  )
  const task = newClient().send(trusting((await listen(server, 'https')).url))
  expect([(await textOf(task))[0], (await textOf(task))[0]]).toEqual(['x', 'x'])
})

describe('an intermediate as `ca`', () => {
  const [own, sibling] = [intermediate('Issuing CA'), intermediate('Sibling CA')]
  const start = () => {
    const { key, cert } = identity(['127.0.0.1'], 2, 'Issuing CA')
    return serveTls({ key, cert: cert + own }, echo)
  }

  test('is trusted without its root, alone or in a bundle', async () => {
    const { url } = await start()
    for (const trusted of [own, Buffer.from(authority('Other') + own), ca])
      await succeeds(newClient().send(trusting(url, { ca: trusted })))
  })

  test('does not vouch for its sibling', async () => {
    await failsWith('TlsError', newClient().send(trusting((await start()).url, { ca: sibling })))
  })
})

test.each(routes)(
  '$name, a handshake that fails with a session is made again without',
  async ({ prepare }) => {
    const { url, server } = await serveBoth(echo, {
      maxVersion: 'TLSv1.2',
      secureOptions: constants.SSL_OP_NO_TICKET,
    })
    let offers = 0
    const issued = new Set<string>()
    server.on('newSession', (id, _, done) => (issued.add(id.toString('hex')), done()))
    server.on('resumeSession', (id, done) =>
      done(issued.has(id.toString('hex')) ? new Error(`offer ${++offers}`) : null, null as never),
    )
    const task = newClient({ keepAlive: 0 }).send((await prepare())(POST(url)))
    for (const _ of [1, 2, 3]) await succeeds(task)
    expect(offers).toBe(2)
  },
)
