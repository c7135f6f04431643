import { flow, pipe } from 'fp-ts/function'
import * as ua from '../../src'
import { GET, POST } from '../../src'
import { ca } from '../support/certificates'
import { freePorts, startDaemon } from '../support/daemons'
import { failsWith, jsonOf, newClient, succeeds } from '../support/outcomes'
import { serveBoth } from '../support/proxies'
import { echo, serve } from '../support/servers'

let port = 0
let stop: () => Promise<void>

beforeAll(async () => {
  ;[port] = await freePorts(1)
  const config = `
    http_port 127.0.0.1:${port}
    auth_param digest program /usr/lib/squid/digest_file_auth passwords
    auth_param digest realm proxy
    acl known proxy_auth REQUIRED
    acl here dst 127.0.0.1
    http_access allow known here
    http_access deny all
    visible_hostname localhost
    dns_nameservers 127.0.0.1
    pinger_enable off
    cache deny all
    access_log none
    cache_log /dev/null
    pid_filename none
    shutdown_lifetime 0 seconds
  `
  stop = await startDaemon(port, ['squid', '-N', '-n', `test${port}`, '-f', 'squid.conf'], {
    'squid.conf': config,
    passwords: 'user:pa-ss\n',
  })
})
afterAll(() => stop())

const via = (password: string) =>
  flow(ua.withProxy(`http://user:${password}@127.0.0.1:${port}`), ua.withTls({ ca }))

describe.each([
  ['plain', () => serve(echo)],
  ['tunnelled', () => serveBoth(echo)],
])('with Digest, %s requests', (_, start) => {
  test.each([0, 4000])(
    'get through one by one and many at a time, with keepAlive %i',
    async (keepAlive) => {
      const { url } = await start()
      const task = pipe(
        POST(`${url}/a?b`),
        ua.withText('body'),
        via('pa%2Dss'),
        newClient({ keepAlive }).send,
      )
      // Squid lets a nonce be used 50 times.
      for (let at = 0; at < 60; at++) expect(await jsonOf(task)).toMatchObject({ body: 'body' })
      const responses = await Promise.all(Array.from({ length: 200 }, () => succeeds(task)))
      expect(responses.filter(({ status }) => status !== 200)).toHaveLength(0)
    },
  )
})

test('a wrong password ends in 407', async () => {
  const { send } = newClient({ defaults: via('hunter2') })
  expect((await succeeds(send(GET((await serve(echo)).url)))).status).toBe(407)
  expect((await failsWith('ProxyError', send(GET((await serveBoth(echo)).url)))).status).toBe(407)
})

test('a header for the proxy does not reach the origin', async () => {
  const { url } = await serve(echo)
  const options = ua.withProxyOptions({ headers: { 'X-Token': 'for the proxy' } })
  const { headers } = await jsonOf(pipe(GET(url), via('pa-ss'), options, newClient().send))
  expect(Object.keys(headers).filter((name) => /token|proxy|^via$/.test(name))).toEqual(['via'])
})
