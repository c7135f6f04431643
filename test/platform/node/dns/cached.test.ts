import { pipe } from 'fp-ts/function'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ua from '../../../../src'
import { Dns, GET } from '../../../../src'
import { ca, identity } from '../../../support/certificates'
import { tempDir } from '../../../support/cleanup'
import type { Zone } from '../../../support/name-server'
import { nameServer, systemFiles, systemResolver } from '../../../support/names'
import { failsWith, newClient, passTime, sleep, succeeds, until } from '../../../support/outcomes'
import { serveBoth, startProxy, startSocks } from '../../../support/proxies'
import { closedPort, echo, serve } from '../../../support/servers'

const here = { addresses: ['127.0.0.1'] }

interface Setting {
  hosts?: string
  resolvConf?: string
  maxTtl?: number | undefined
  system?: Parameters<typeof systemResolver>[0]
  /** Servers that come before the one with the zone. */
  before?: string[]
}

const setUp = async (
  zone: Zone,
  { hosts, resolvConf, maxTtl, system, before = [] }: Setting = {},
) => {
  const folder = tempDir()
  if (hosts) writeFileSync(join(folder, 'hosts'), hosts)
  if (resolvConf) writeFileSync(join(folder, 'resolv.conf'), resolvConf)
  systemFiles(folder)
  const askedSystem = systemResolver(system)
  const { address, asked } = await nameServer(zone)
  const dns = Dns.cached({ servers: [...before, address], maxTtl })
  const { send } = newClient({ dns })
  /** The addresses that the filter is shown. It refuses them all, so nothing is connected to. */
  const find = async (name: string) => {
    const seen: string[] = []
    const request = ua.withAddressFilter((ip) => seen.push(ip) < 0)(GET(name))
    const { code } = await failsWith('ConnectError', send(request))
    return code === 'ADDRESS_REFUSED' ? seen : code
  }
  return { find, send, dns, asked, askedSystem, folder }
}

test('requests share one question, and later connections need none', async () => {
  const { port, sockets } = await serve(echo)
  const { send, asked, askedSystem } = await setUp(() => ({ ...here, delay: 20 }))
  const request = ua.withHeader('Connection', 'close')(GET(`A.test:${port}`))
  const aborted = failsWith('Timeout', pipe(request, ua.withTimeout(1), send))
  await Promise.all([aborted, ...Array.from({ length: 20 }, () => succeeds(send(request)))])
  await succeeds(send(request))
  expect([asked(), askedSystem, sockets.length]).toEqual([['a.test'], [], 21])
})

test.each([
  ['its TTL', { ttl: 20 }, undefined, 20_000],
  ["its alias's TTL", { ttl: 200, alias: { ttl: 20 } }, undefined, 20_000],
  ['maxTtl', { ttl: 200 }, 20_000, 20_000],
  ['five minutes', { ttl: 86_400 }, undefined, 300_000],
])('an answer is kept for %s', async (_, record, maxTtl, ms) => {
  let address = '127.0.0.1'
  const { find } = await setUp(() => ({ addresses: [address], ...record }), { maxTtl })
  await find('a.test')
  address = '127.0.0.2'
  passTime(ms - 5000)
  expect(await find('a.test')).toEqual(['127.0.0.1'])
  passTime(6000)
  expect(await find('a.test')).toEqual(['127.0.0.2'])
})

test('neither an answer with a TTL of 0 nor a failure is kept', async () => {
  const answers = [
    'NXDOMAIN',
    'SERVFAIL',
    { ...here, ttl: 0 },
    { addresses: ['127.0.0.2'] },
  ] as const
  let turn = 0
  const { find } = await setUp(() => answers[turn] as ReturnType<Zone>)
  const found: unknown[] = []
  for (; turn < answers.length; turn++) found.push(await find('a.test'))
  expect(found).toEqual(['ENOTFOUND', 'ENOTFOUND', ['127.0.0.1'], ['127.0.0.2']])
})

test('the filter sees every address, also of a kept answer, and they take turns', async () => {
  const { find, asked } = await setUp(() => ({ addresses: ['::1', '127.0.0.1', '127.0.0.2'] }))
  expect([await find('a.test'), await find('a.test'), await find('a.test'), asked()]).toEqual([
    ['127.0.0.1', '127.0.0.2', '::1'],
    ['127.0.0.2', '127.0.0.1', '::1'],
    ['127.0.0.1', '127.0.0.2', '::1'],
    ['a.test'],
  ])
})

test('what is kept is bounded', async () => {
  const many = Array.from({ length: 250 }, (_, at) => `127.0.0.${at + 1}`)
  const { find, asked } = await setUp(({ overTcp }) =>
    overTcp ? { addresses: many } : { addresses: [], truncated: true },
  )
  for (let at = 0; at <= 40; at++) expect(await find(`${at}.test`)).toHaveLength(250)
  const before = asked().length
  await find('40.test')
  expect(asked()).toHaveLength(before)
  await find('0.test')
  expect(asked().slice(before)).toContain('0.test')
})

describe('as with the system', () => {
  test('the hosts file wins, and a change to it is seen', async () => {
    const hosts = '# none\n127.0.0.7\tA.test alias # b.test\r\n::1 a.test\n'
    const { find, asked, folder } = await setUp(() => here, { hosts })
    expect([await find('a.test'), await find('alias.'), await find('b.test'), asked()]).toEqual([
      ['127.0.0.7', '::1'],
      ['127.0.0.7'],
      ['127.0.0.1'],
      ['b.test'],
    ])
    writeFileSync(join(folder, 'hosts'), '127.0.0.8 b.test')
    passTime(2000)
    expect([await find('a.test'), await find('b.test')]).toEqual([['127.0.0.1'], ['127.0.0.8']])
  })

  test('no server is asked for localhost', async () => {
    const { find, asked } = await setUp(() => ({ addresses: ['127.0.0.9'] }))
    for (const name of ['localhost', 'app.localhost.'])
      expect(await find(name)).toEqual(['127.0.0.1', '::1'])
    expect(asked()).toEqual([])
  })

  test.each([
    ['db', ['db.shop.svc.test']],
    ['api.other', ['api.other.shop.svc.test', 'api.other.svc.test']],
    ['a.test', ['a.test.shop.svc.test', 'a.test.svc.test', 'a.test']],
    ['a.test.', ['a.test']],
    ['a.b.c.test', ['a.b.c.test']],
  ])('in a cluster, %s is completed by the search list', async (name, questions) => {
    const known = ['db.shop.svc.test', 'api.other.svc.test', 'api.other', 'a.test', 'a.b.c.test']
    const { find, asked, askedSystem } = await setUp(
      (question) => (known.includes(question.name) ? here : 'NXDOMAIN'),
      { resolvConf: 'search shop.svc.test svc.test\noptions ndots:3' },
    )
    expect([await find(name), asked(), askedSystem]).toEqual([['127.0.0.1'], questions, []])
  })

  test.each<[string, Zone]>([
    ['deny', () => 'NXDOMAIN'],
    ['have no address for', () => ({ addresses: [] })],
    ['fail on', () => 'SERVFAIL'],
    ['refuse', () => 'REFUSED'],
    ['never answer for', () => undefined],
  ])('a name that the servers %s is put to the system', async (_, zone) => {
    const { find, askedSystem } = await setUp(zone, { system: () => '127.0.0.5' })
    for (const _ of [1, 2]) expect(await find('printer.local')).toEqual(['127.0.0.5'])
    expect(askedSystem).toEqual(['printer.local'])
  })
})

describe('a name is found though', () => {
  const lose = (count: number, family: number): Zone => {
    let lost = 0
    return (question) =>
      question.family === family && lost++ < count ? undefined : { addresses: ['127.0.0.1', '::1'] }
  }
  const onlyFor =
    (family: number, otherwise: ReturnType<Zone>, address: string): Zone =>
    (question) =>
      question.family === family ? { addresses: [address] } : otherwise

  test.each<[string, Zone, string]>([
    ['AAAA is never answered', lose(Infinity, 6), '127.0.0.1'],
    ['the first A is lost', lose(1, 4), '127.0.0.1'],
    ['AAAA is denied', onlyFor(4, 'NXDOMAIN', '127.0.0.1'), '127.0.0.1'],
    ['AAAA fails', onlyFor(4, 'SERVFAIL', '127.0.0.1'), '127.0.0.1'],
    ['A is denied', onlyFor(6, 'NXDOMAIN', '::1'), '::1'],
    [
      'it has only a slow AAAA',
      ({ family }) => ({ addresses: ['::1'], delay: family === 6 ? 200 : 0 }),
      '::1',
    ],
  ])('%s', async (_, zone, address) => {
    const { find, askedSystem } = await setUp(zone)
    expect([(await find('a.test'))?.[0], askedSystem]).toEqual([address, []])
  })

  test.each<[string, () => Promise<string>]>([
    ['is not there', async () => `127.0.0.1:${await closedPort()}`],
    ['is silent', async () => (await nameServer(() => undefined)).address],
    ['refuses', async () => (await nameServer(() => 'REFUSED')).address],
    ['fails', async () => (await nameServer(() => 'SERVFAIL')).address],
  ])('the first server %s', async (_, first) => {
    const { find } = await setUp(() => here, { before: [await first()] })
    expect(await find('a.test')).toEqual(['127.0.0.1'])
  })
})

test('an answer without word of IPv4 is not kept', async () => {
  let broken = true
  const { find } = await setUp(({ family }) =>
    broken && family === 4 ? 'SERVFAIL' : { addresses: ['127.0.0.1', '::1'] },
  )
  expect(await find('a.test')).toEqual(['::1'])
  broken = false
  expect(await find('a.test')).toEqual(['127.0.0.1', '::1'])
})

test('an answer is kept only briefly if a domain before it in the search list has failed', async () => {
  let broken = true
  const { find } = await setUp(
    ({ name }) =>
      name === 'db.two.test' ? { addresses: ['127.0.0.2'] } : broken ? 'SERVFAIL' : here,
    { resolvConf: 'search one.test two.test' },
  )
  expect(await find('db')).toEqual(['127.0.0.2'])
  broken = false
  passTime(1100)
  expect(await find('db')).toEqual(['127.0.0.1'])
})

test('while the servers say nothing at all, dead names leave the system a thread', async () => {
  const { send, find, askedSystem } = await setUp(
    ({ name }) => (name.startsWith('dead') ? undefined : 'NXDOMAIN'),
    { system: (name) => (name === 'printer.local' ? '127.0.0.5' : new Promise(() => undefined)) },
  )
  await Promise.all(
    [1, 2, 3].map((at) =>
      failsWith('Timeout', pipe(GET(`dead${at}.test`), ua.withTimeout(2000), send)),
    ),
  )
  expect([await find('printer.local'), askedSystem]).toEqual([
    ['127.0.0.5'],
    ['dead1.test', 'printer.local'],
  ])
})

test('names that are never answered delay no other, and take no thread of the system', async () => {
  const { find, send, asked, askedSystem } = await setUp(
    ({ name }) => (name.startsWith('dead') ? undefined : name === 'a.test' ? here : 'NXDOMAIN'),
    { system: (name) => (name === 'printer.local' ? '127.0.0.5' : new Promise(() => undefined)) },
  )
  const dead = Array.from({ length: 20 }, (_, at) =>
    failsWith('Timeout', pipe(GET(`dead${at}.test`), ua.withTimeout(1800), send)),
  )
  await until(() => asked().length >= 20)
  expect(await find('a.test')).toEqual(['127.0.0.1'])
  await sleep(1600)
  expect(await find('printer.local')).toEqual(['127.0.0.5'])
  for (const { message } of await Promise.all(dead)) expect(message).not.toContain('Dns.cached')
  expect(askedSystem).toEqual(['printer.local'])
})

test.each(['1.1', '2'] as const)(
  'it finds proxies, and servers over TLS and HTTP/%s',
  async (version) => {
    const { port } = await serveBoth(echo, identity(['a.test']))
    const { dns, asked } = await setUp(() => here)
    const client = newClient({ dns, cache: ua.Cache.memory() })
    const proxies = [await startProxy('http'), await startSocks('socks5')].map(({ url }) =>
      ua.withProxy(url.replace('127.0.0.1', 'proxy.test')),
    )
    for (const route of [...proxies, ua.withoutProxy])
      await succeeds(
        pipe(
          GET(`https://a.test:${port}`),
          route,
          ua.withTls({ ca }),
          ua.withHttpVersion(version),
          client.send,
        ),
      )
    expect(asked()).toEqual(['proxy.test', 'a.test'])
  },
)

test.each<[object, string]>([
  [{ dns: Dns.cached({ servers: [] }) }, 'Dns.cached.servers must be'],
  ...['ns.test', '127.0.0.1:0', '127.0.0.1:65536', '[127.0.0.1]:53', 53].map(
    (server): [object, string] => [
      { dns: Dns.cached({ servers: [server as string] }) },
      'Dns.cached.servers must be',
    ],
  ),
  [{ dns: Dns.cached({ maxTtl: -1 }) }, 'Dns.cached.maxTtl must be'],
  [{ dns: Dns.cached({ ttl: 1 } as never) }, 'Dns.cached has no "ttl"'],
  [{ dns: Dns.cached(null as never) }, 'Dns.cached takes an object'],
  [{ dns: { _tag: 'Dns' } }, 'what Dns.cached gives'],
  [{ dns: Dns.cached(), lookup: () => undefined }, 'dns or lookup, not both'],
  [
    { dns: Dns.cached({ servers: ['::1', '[::1]:53', '127.0.0.1'] }), fetch },
    'option dns cannot be honoured',
  ],
])('%j is refused: %s', async (options, message) => {
  const error = await failsWith('InvalidRequest', newClient(options).send(GET('127.0.0.1:1')))
  expect(error.message).toContain(message)
})
