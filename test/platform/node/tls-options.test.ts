// Pins, and what the user is told about TLS.

import { flow, pipe } from 'fp-ts/function'
import {
  constants,
  createHash,
  createPrivateKey,
  generateKeyPairSync,
  X509Certificate,
} from 'node:crypto'
import type { TLSSocket } from 'node:tls'
import * as ua from '../../../src'
import { Connection, GET } from '../../../src'
import { ca, loopback } from '../../support/certificates'
import { afterTest } from '../../support/cleanup'
import { failsWith, newClient, succeeds, textOf, until } from '../../support/outcomes'
import { routes, serveBoth } from '../../support/proxies'
import { echo } from '../../support/servers'

const spki = new X509Certificate(loopback.cert).publicKey.export({ type: 'spki', format: 'der' })
const right = `sha256//${createHash('sha256').update(spki).digest('base64')}`
const wrong = `sha256//${'A'.repeat(43)}=`

describe.each(routes)('$name', ({ prepare }) => {
  test('a pin holds on new and pooled connections, and with verification off', async () => {
    const handler = jest.fn(echo)
    const request = (await prepare())(GET((await serveBoth(handler)).url))
    const { send } = newClient()
    await succeeds(send(request))
    await succeeds(send(ua.withTls({ pins: [wrong, right] })(request)))
    for (const rejectUnauthorized of [true, false]) {
      const error = await failsWith(
        'TlsError',
        send(ua.withTls({ pins: [wrong], rejectUnauthorized })(request)),
      )
      expect(error).toMatchObject({
        code: 'PIN_MISMATCH',
        requestSent: false,
        message: expect.stringContaining(right),
      })
    }
    expect(handler).toHaveBeenCalledTimes(2)
  })

  test('a missing client certificate is a TlsError at once, with its cause', async () => {
    const { url } = await serveBoth(echo, { ca, requestCert: true, minVersion: 'TLSv1.3' })
    const error = await failsWith('TlsError', newClient().send((await prepare())(GET(url))))
    expect(error.message).toMatch(/certificate required.*withTls\(\{ cert, key \}\)/)
  })
})

test.each(['TLSv1.2', 'TLSv1.3'])(
  'on %s a session is resumed only where the pin has held',
  async (maxVersion) => {
    const { url, open } = await serveBoth(
      (request, response) => response.end(String((request.socket as TLSSocket).isSessionReused())),
      { maxVersion },
    )
    const { send } = newClient({ keepAlive: 0 })
    const pinned = (pin: string) => send(ua.withTls({ ca, pins: [pin] })(GET(url)))
    expect([await textOf(pinned(right)), await textOf(pinned(right))]).toEqual(['false', 'true'])
    for (let round = 0; round < 3; round++) await failsWith('TlsError', pinned(wrong))
    await until(() => open() === 0)
  },
)

test('a pin holds on a raw connection', async () => {
  const { port } = await serveBoth(echo)
  const open = (pin: string) =>
    Connection.open({ host: '127.0.0.1', port, tls: { ca, pins: [pin] } })
  afterTest(Connection.close(await succeeds(open(right))))
  await failsWith('TlsError', open(wrong))
})

test('secureOptions reach OpenSSL', async () => {
  const { url } = await serveBoth((request, response) =>
    response.end((request.socket as TLSSocket).getProtocol()),
  )
  const request = ua.withTls({ ca, secureOptions: constants.SSL_OP_NO_TLSv1_3 })(GET(url))
  expect(await textOf(newClient().send(request))).toBe('TLSv1.2')
})

const { cert, key } = loopback
const encrypted = createPrivateKey(key).export({
  type: 'pkcs8',
  format: 'pem',
  cipher: 'aes-128-cbc',
  passphrase: 'right',
})
const otherKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
  type: 'pkcs8',
  format: 'pem',
})

test.each<[string, ua.TlsOptions]>([
  ['tls.key is encrypted, and needs tls.passphrase', { cert, key: encrypted }],
  ['tls.passphrase does not open tls.key', { cert, key: encrypted, passphrase: 'hunter2' }],
  ['tls.cert must be the content of a PEM file', { cert: '/etc/client.pem', key }],
  ['tls.key must be the content of a PEM file', { cert, key: '/etc/client.key' }],
  ['tls.cert needs tls.key', { cert }],
  ['tls.key needs tls.cert', { key }],
  ['tls.key does not belong to tls.cert', { cert, key: otherKey }],
  ['tls.cert is not a usable certificate', { cert: key, key: cert }],
  ['tls.pfx cannot be opened', { pfx: Uint8Array.of(1) }],
  ['tls.ciphers names no usable cipher', { ciphers: 'nonsense' }],
  ['tls.minVersion is above', { minVersion: 'TLSv1.3', maxVersion: 'TLSv1.2' }],
  ['tls.pins must be', { pins: [] }],
  ['tls.pins must be', { pins: [right.slice(8)] }],
])('%s', async (words, options) => {
  const { message } = await failsWith(
    'InvalidRequest',
    newClient().send(ua.withTls(options)(GET('https://127.0.0.1'))),
  )
  expect(message).toContain(words)
  expect(message).not.toContain('hunter2')
})

test('NODE_TLS_REJECT_UNAUTHORIZED is ignored, and the error says what to use', async () => {
  const { url } = await serveBoth(echo)
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0'
  afterTest(() => delete process.env.NODE_TLS_REJECT_UNAUTHORIZED)
  expect((await failsWith('TlsError', newClient().send(GET(url)))).message).toMatch(
    /is ignored, so use withTls/,
  )
})

test('toCurl has the pins and the local address', () => {
  const change = flow(ua.withTls({ pins: [right, wrong] }), ua.withLocalAddress('127.0.0.2'))
  expect(pipe(GET('https://a.test'), change, ua.Request.toCurl)).toContain(
    `--pinnedpubkey '${right};${wrong}' --interface 127.0.0.2`,
  )
})
