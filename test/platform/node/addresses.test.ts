// Look-up, the local address and the address filter. Every address here is on loopback.

import { flow, pipe } from 'fp-ts/function'
import { lookup as systemLookup } from 'node:dns'
import { Socket } from 'node:net'
import * as ua from '../../../src'
import { GET } from '../../../src'
import { ca } from '../../support/certificates'
import { afterTest } from '../../support/cleanup'
import { failsWith, newClient, succeeds, textOf } from '../../support/outcomes'
import { routes, serveBoth, startProxy, startSocks } from '../../support/proxies'
import { echo, type Handler, lookupOf, serve } from '../../support/servers'

const boom = () => {
  throw new Error('boom')
}

describe('lookup', () => {
  test.each<[string, ua.Lookup]>([
    ['a list', lookupOf('127.0.0.1')],
    ['one address', (_, __, callback) => callback(null, '127.0.0.1', 4)],
    ["Node's own", systemLookup],
  ])('may give %s', async (_, lookup) => {
    const { port } = await serve(echo)
    expect((await succeeds(newClient({ lookup }).send(GET(`localhost:${port}`)))).status).toBe(200)
  })

  test.each<[string, ua.HttpError['_tag'], ua.Lookup]>([
    ['fails', 'ConnectError', (_, __, callback) => callback(new Error('no such name'))],
    ['finds nothing', 'ConnectError', lookupOf()],
    ['gives a name', 'CallbackError', lookupOf('localhost')],
    ['throws', 'CallbackError', boom],
    ['rejects', 'CallbackError', async () => boom()],
  ])('that %s is a %s', async (_, tag, lookup) => {
    expect((await failsWith(tag, newClient({ lookup }).send(GET('localhost')))).requestSent).toBe(
      false,
    )
  })

  test('finds a proxy, and the server behind socks5, and the certificate is checked by name', async () => {
    const [{ port }, proxy] = [await serveBoth(echo), await startSocks('socks5')]
    const lookup = jest.fn(lookupOf('127.0.0.1'))
    const send = flow(
      ua.withTls({ ca }),
      ua.withProxy(`socks5://proxy.test:${proxy.port}`),
      newClient({ lookup }).send,
    )
    await succeeds(send(GET(`https://localhost:${port}`)))
    expect(lookup.mock.calls.map(([name]) => name)).toEqual(['localhost', 'proxy.test'])
    await failsWith('TlsError', send(GET(`https://a.test:${port}`)))
  })
})

const peer: Handler = (request, response) => response.end(request.socket.remoteAddress)

// Only Linux has all of 127.0.0.0/8 without being told.
const onLinux = process.platform === 'linux' ? describe : describe.skip

onLinux.each(['1.1', '2'] as const)('on HTTP/%s', (version) => {
  const over = flow(ua.withHttpVersion(version), ua.withTls({ ca }))

  test('connections are pooled by their local address', async () => {
    const request = over(GET((await serveBoth(peer)).url))
    const { send } = newClient()
    for (const ip of ['127.0.0.2', '127.0.0.3', '127.0.0.2']) {
      expect(await textOf(send(ua.withLocalAddress(ip)(request)))).toBe(ip)
    }
  })

  test('of several addresses, those that the filter refuses are passed over', async () => {
    const { port, sockets } = await serveBoth(echo, {}, '127.0.0.2')
    const { send } = newClient({ lookup: lookupOf('127.0.0.2', '127.0.0.3') })
    const request = over(GET(`https://localhost:${port}`))
    const error = await failsWith(
      'ConnectError',
      send(ua.withAddressFilter((ip) => ip !== '127.0.0.2')(request)),
    )
    expect([error.code, sockets.length]).toEqual(['ECONNREFUSED', 0])
  })
})

test.each(['localhost', '127.1', '', '[::1]', 5])('%j is no local address', async (ip) => {
  const request = ua.withLocalAddress(ip as string)(GET('127.0.0.1'))
  expect((await failsWith('InvalidRequest', newClient().send(request))).message).toContain(
    'local address',
  )
})

describe('the address filter', () => {
  const refusing = (seen: string[] = []) => ua.withAddressFilter((ip) => (seen.push(ip), false))

  test.each([
    ['2130706433', '127.0.0.1'],
    ['0x7f.1', '127.0.0.1'],
    ['0177.0.0.1.', '127.0.0.1'],
    ['%31%32%37.0.0.1', '127.0.0.1'],
    ['[::ffff:127.0.0.1]', '127.0.0.1'],
    ['[0:0:0:0:0:0:0:1]', '::1'],
    ['0', '127.0.0.1'],
    ['[::]', '::1'],
    ['mapped.test', '127.0.0.1'],
  ])('sees %s as %s', async (host, address) => {
    const { port, sockets } = await serve(echo)
    const seen: string[] = []
    const request = pipe(
      GET(`http://${host}:${port}`),
      refusing(seen),
      ua.withRetry({ limit: 2, baseDelay: 1 }),
    )
    const error = await failsWith(
      'ConnectError',
      newClient({ lookup: lookupOf('::FFFF:7F00:0001') }).send(request),
    )
    expect([error.code, error.requestSent, seen, sockets]).toEqual([
      'ADDRESS_REFUSED',
      false,
      [address],
      [],
    ])
  })

  test('is asked again at a redirect', async () => {
    const inner = await serve(echo, '::1')
    const { url } = await serve((_, response) =>
      response.writeHead(302, { location: inner.url }).end(),
    )
    const error = await failsWith(
      'ConnectError',
      newClient().send(ua.withAddressFilter((ip) => ip !== '::1')(GET(url))),
    )
    expect([error.code, inner.sockets]).toEqual(['ADDRESS_REFUSED', []])
  })

  describe.each(routes.filter(({ name }) => !name.includes('an http')))('$name', ({ prepare }) => {
    test('is asked before a pooled connection is used, or one that another request is opening', async () => {
      const handler = jest.fn(echo)
      const request = (await prepare())(GET((await serveBoth(handler)).url))
      const { send } = newClient()
      const refused = () =>
        failsWith('ConnectError', send(pipe(request, refusing(), ua.withRetry({ limit: 0 }))))
      await Promise.all([refused(), succeeds(send(request)), refused()])
      const allowed = await succeeds(
        send(ua.withAddressFilter((ip) => ip === '127.0.0.1')(request)),
      )
      expect([allowed.timings.connect, (await refused()).code]).toEqual([0, 'ADDRESS_REFUSED'])
      expect(handler).toHaveBeenCalledTimes(2)
    })
  })

  test('is refused where it could not see the address', async () => {
    const [http, socks] = [await startProxy('http'), await startSocks('socks5h')]
    const request = ua.withAddressFilter(() => true)(GET('http://127.0.0.1/'))
    const refusedBy = async (send: ua.Send, change: ua.Combinator = (same) => same) =>
      expect((await failsWith('InvalidRequest', send(change(request)))).message).toContain(
        'withAddressFilter',
      )
    for (const way of [
      ua.withProxy(http.url),
      ua.withProxy(socks.url),
      ua.withSocketPath('/nowhere'),
    ]) {
      await refusedBy(newClient().send, way)
    }
    await refusedBy(newClient({ fetch }).send)
    process.env.http_proxy = http.url
    afterTest(() => delete process.env.http_proxy)
    await refusedBy(newClient().send)
  })

  test.each([boom, async () => true, () => 'yes'])(
    'that throws or gives no boolean lets nothing through',
    async (filter) => {
      const { url, sockets } = await serve(echo)
      await failsWith(
        'CallbackError',
        newClient().send(ua.withAddressFilter(filter as never)(GET(url))),
      )
      expect(sockets).toEqual([])
    },
  )

  test('that is missing is an error, and not the absence of a filter', async () => {
    await failsWith(
      'InvalidRequest',
      newClient().send(ua.withAddressFilter(undefined as never)(GET('127.0.0.1'))),
    )
  })
})

test.each(routes)('TCP keep-alive is on at 60 s: $name', async ({ prepare }) => {
  const request = (await prepare())(GET((await serveBoth(echo)).url))
  const setKeepAlive = jest.spyOn(Socket.prototype, 'setKeepAlive')
  afterTest(() => setKeepAlive.mockRestore())
  await succeeds(newClient().send(request))
  expect(setKeepAlive).toHaveBeenCalledWith(true, 60_000)
})
