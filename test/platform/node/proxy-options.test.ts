import { flow, pipe } from 'fp-ts/function'
import { writeFileSync } from 'node:fs'
import * as http from 'node:http'
import * as https from 'node:https'
import type { Socket } from 'node:net'
import { join } from 'node:path'
import type { TLSSocket } from 'node:tls'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { authority, ca, identity, loopback } from '../../support/certificates'
import { runScript } from '../../support/child'
import { afterTest, tempDir } from '../../support/cleanup'
import { digestGuard } from '../../support/digest'
import { failsWith, jsonOf, newClient, succeeds, textOf } from '../../support/outcomes'
import { serveBoth, splice, startProxy } from '../../support/proxies'
import { echo, type Handler, listen, serve, serveTls } from '../../support/servers'

type Refusal = { status: number; challenge?: string } | undefined

/** A proxy that passes on what `judge` does not refuse, without the headers that are for one hop. */
const startGuarded = (
  judge: (request: http.IncomingMessage) => Refusal,
  tls?: https.ServerOptions,
) => {
  const forward: Handler = (request, response) => {
    const refusal = judge(request)
    if (refusal)
      return response
        .writeHead(refusal.status, { 'Proxy-Authenticate': refusal.challenge ?? '' })
        .end()
    const own = [
      'proxy-authorization',
      'connection',
      ...(request.headers.connection ?? '').toLowerCase().split(', '),
    ]
    const headers = Object.fromEntries(
      Object.entries(request.headers).filter(([name]) => !own.includes(name)),
    )
    const onward = http.request(
      request.url!,
      { method: request.method, headers, agent: false },
      (answer) =>
        answer.pipe(
          response.writeHead(answer.statusCode!, {
            ...answer.headers,
            'Cache-Control': 'max-age=60',
          }),
        ),
    )
    return request.pipe(onward)
  }
  const server = tls ? https.createServer(tls, forward) : http.createServer(forward)
  server.on('connect', (request: http.IncomingMessage, socket: Socket) => {
    const refusal = judge(request)
    if (!refusal)
      return splice(socket, Number(request.url!.split(':')[1]), 'HTTP/1.1 200 OK\r\n\r\n')
    socket.end(
      `HTTP/1.1 ${refusal.status} Not ${request.headers['x-token']}\r\nProxy-Authenticate: ${refusal.challenge}\r\n\r\n`,
    )
  })
  return listen(server, tls ? 'https' : 'http')
}

const nameOnCertificate = ({ socket }: http.IncomingMessage) =>
  (socket as TLSSocket).getPeerCertificate?.().subject?.CN

const origins = [
  ['a plain request', '1.1', () => serve(echo)],
  ['a tunnel', '1.1', () => serveBoth(echo)],
  ['HTTP/2 in a tunnel', '2', () => serveBoth(echo)],
] as const

describe('withProxyOptions', () => {
  const token = 'Token tk-0123456789'
  const options = ua.withProxyOptions({
    headers: { 'X-Token': token },
    tls: { ca, ...identity(['worker']) },
  })
  const startStrict = () =>
    startGuarded(
      (request) =>
        request.headers['x-token'] === token && nameOnCertificate(request) === 'worker'
          ? undefined
          : { status: 403 },
      { ...loopback, ca, requestCert: true, rejectUnauthorized: false },
    )

  test.each(origins)(
    'gives the proxy a header and a certificate for %s',
    async (_, version, start) => {
      const [proxy, { url }] = [await startStrict(), await start()]
      const { send } = newClient({
        defaults: flow(ua.withProxy(proxy.url), ua.withTls({ ca }), ua.withHttpVersion(version)),
      })
      expect(JSON.stringify((await jsonOf(send(options(GET(url))))).headers)).not.toMatch(/token/i)
      // The connection that was let in is not lent to a request without them.
      const without = await send(GET(url))()
      expect(without._tag === 'Right' ? without.right : without.left).toMatchObject({ status: 403 })
    },
  )

  test('the origin is shown no certificate, and the options hold after a redirect to another', async () => {
    const last = await serveTls(
      { ...loopback, requestCert: true, rejectUnauthorized: false },
      (request, response) => response.end(String(nameOnCertificate(request))),
    )
    const { url } = await serve((_, response) =>
      response.writeHead(302, { Location: last.url }).end(),
    )
    const proxy = await startGuarded(
      (request) => (nameOnCertificate(request) === 'worker' ? undefined : { status: 403 }),
      { ...loopback, ca, requestCert: true },
    )
    const task = pipe(
      GET(url),
      options,
      ua.withProxy(proxy.url),
      ua.withTls({ ca }),
      newClient().send,
    )
    expect(await textOf(task)).toBe('undefined')
  })

  test('nothing of it is sent without a proxy', async () => {
    expect(await textOf(newClient().send(options(GET((await serve(echo)).url))))).not.toMatch(
      /token/i,
    )
  })

  test('a call keeps the TLS options of the defaults, and its headers choose their own stored answer', async () => {
    const seen: unknown[] = []
    const proxy = await startGuarded(
      (request) => void seen.push(request.headers['x-exit']),
      loopback,
    )
    const { url } = await serve(echo)
    const { send } = newClient({
      cache: ua.Cache.memory(),
      defaults: flow(ua.withProxy(proxy.url), ua.withProxyOptions({ tls: { ca } })),
    })
    for (const exit of ['de', 'fr', 'de'])
      await succeeds(send(ua.withProxyOptions({ headers: { 'X-Exit': exit } })(GET(url))))
    expect(seen).toEqual(['de', 'fr'])
  })

  test('a call adds to the defaults, header by header and option by option', async () => {
    const [proxy, { url }] = [await startStrict(), await serve(echo)]
    const own = ua.withProxyOptions({ headers: { 'X-Exit': 'de' }, tls: { minVersion: 'TLSv1.3' } })
    const request = ua.withProxy(proxy.url)(GET(url))
    for (const task of [
      newClient({ defaults: options }).send(own(request)),
      newClient().send(own(options(request))),
    ])
      expect((await succeeds(task)).status).toBe(200)
  })

  test('its headers show in no error, log or recording', async () => {
    const proxy = await startGuarded(() => ({ status: 403 }))
    const recorder = ua.Har.recorder()()
    let log = ''
    const { send } = newClient({
      recorder,
      defaults: flow(
        options,
        ua.withProxy(proxy.url),
        ua.withDebug((text) => (log += text)),
      ),
    })
    await succeeds(send(GET('http://127.0.0.1:1')))
    const { message } = await failsWith('ProxyError', send(GET('https://127.0.0.1:1')))
    expect(message).toContain('403 Not ***')
    expect(message + log + JSON.stringify(recorder.har())).not.toContain('tk-0123')
  })

  test.each<[string, unknown, string]>([
    ['http', { headers: { 'X-A': 'a\r\nB: b' } }, 'X-A'],
    ['http', { headers: { 'Content-Length': 1 } }, 'cannot set Content-Length'],
    ['http', { headers: { Accept: 'a/b' } }, 'cannot set Accept'],
    ['socks5', { headers: { 'X-A': 'a' } }, 'SOCKS'],
    ['https', { tls: { cert: 1 } }, 'proxyTls.cert must be'],
    ['https', { tls: { ca: 'ca.pem' } }, 'must be the content of a PEM file'],
    ['https', { tls: 'a' }, 'options.tls must be'],
    ['http', { header: {} }, 'options has no "header"'],
    ['http', { headers: 'X-A: a' }, 'withProxyOptions'],
    ['http', null, 'options takes an object'],
  ])('for a %s proxy, %j is refused', async (scheme, given, message) => {
    const task = pipe(
      GET('127.0.0.1:1'),
      ua.withProxy(`${scheme}://127.0.0.1:1`),
      ua.withProxyOptions(given as never),
      newClient().send,
    )
    expect((await failsWith('InvalidRequest', task)).message).toContain(message)
  })

  test('it is refused over fetch', async () => {
    const { message } = await failsWith(
      'InvalidRequest',
      newClient({ fetch }).send(options(GET('127.0.0.1:1'))),
    )
    expect(message).toContain('withProxyOptions cannot be honoured')
  })
})

describe("where `ca` is for the origin's own authority", () => {
  const ownCa = authority('Own CA')
  const startOrigin = () =>
    serveTls(identity(['127.0.0.1'], 2, 'Own CA'), (_, response) => response.end('hello'))

  test('an https proxy is trusted by the default store, and the origin is not', async () => {
    const extra = join(tempDir(), 'extra.pem')
    writeFileSync(extra, ca)
    process.env.NODE_EXTRA_CA_CERTS = extra
    afterTest(() => delete process.env.NODE_EXTRA_CA_CERTS)
    const urls = [await startOrigin(), await serveTls(loopback, echo)].map(({ url }) => url)
    const { stdout } = await runScript(`
      for (const url of ${JSON.stringify(urls)}) {
        const { left, right } = await pipe(ua.GET(url), ua.withProxy('${(await startProxy('https')).url}'),
          ua.withTls({ ca: ${JSON.stringify(ownCa)} }), ua.send)()
        console.log(right?.status ?? left._tag)
      }`)
    expect(stdout).toBe('200\nTlsError\n')
  })

  test.each([
    ['nobody vouches for', ownCa, {}],
    ['its own `ca` does not vouch for', [ca, ownCa], { tls: { ca: ownCa } }],
  ])('a proxy that %s is refused', async (_, trusted, own) => {
    const [proxy, { url }] = [await startProxy('https'), await startOrigin()]
    const task = pipe(
      GET(url),
      ua.withProxy(proxy.url),
      ua.withTls({ ca: trusted }),
      ua.withProxyOptions(own),
      newClient().send,
    )
    expect((await failsWith('ProxyError', task)).code).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE')
    expect(proxy.connects).toEqual([])
  })
})

describe.each(origins)('a proxy that asks for Digest, for %s,', (_, version, start) => {
  const setUp = async (password: string) => {
    const guard = digestGuard()
    const state = { guard, basic: false }
    const proxy = await startGuarded(({ method, url, headers }) => {
      const given = headers['proxy-authorization']
      if (state.basic)
        return given?.startsWith('Basic')
          ? undefined
          : { status: 407, challenge: 'Basic realm="r"' }
      const challenge = guard.check(method, url, given)
      return challenge ? { status: 407, challenge } : undefined
    })
    const task = pipe(
      POST(`${(await start()).url}/a?b`),
      ua.withText('body'),
      ua.withProxy(proxy.url.replace('//', `//me:${encodeURIComponent(password)}@`)),
      ua.withTls({ ca }),
      ua.withHttpVersion(version),
      newClient({ keepAlive: 0 }).send,
    )
    return Object.assign(state, { task })
  }

  test('challenges once, and again when its nonce is stale', async () => {
    const { guard, task } = await setUp('sécret')
    expect(await jsonOf(task)).toMatchObject({ body: 'body' })
    expect(await textOf(task)).not.toContain('proxy-')
    guard.forgetNonces()
    await succeeds(task)
    expect(guard.accepted).toEqual(['n1 1', 'n1 2', 'n2 1'])
  })

  test('gets Basic again if it goes back to that', async () => {
    const proxy = await setUp('sécret')
    await succeeds(proxy.task)
    proxy.basic = true
    expect((await succeeds(proxy.task)).status).toBe(200)
  })

  test('ends in 407 with a wrong password', async () => {
    const { guard, task } = await setUp('wrong')
    const result = await task()
    expect([result._tag === 'Right' ? result.right : result.left, guard.challenges]).toMatchObject([
      { status: 407 },
      2,
    ])
  })
})
