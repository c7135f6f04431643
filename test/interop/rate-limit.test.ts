// One rate limit for several workers, in a real Redis.

import { once } from 'node:events'
import { createCluster } from '@redis/client'
import { Cluster } from 'ioredis'
import { GET, RateLimit, type RateLimitStore, Robots } from '../../src'
import { startScript } from '../support/child'
import { afterTest } from '../support/cleanup'
import { freePorts } from '../support/daemons'
import { block, failsWith, newClient, sleep, succeeds } from '../support/outcomes'
import { eventually, perSecond, redisClients, startRedis } from '../support/redis'
import { serve } from '../support/servers'

jest.setTimeout(60_000)

const minute = 60_000

/** Waits in whole minutes, so that a slow machine changes nothing. */
const inMinutes = (waits: number[]) => waits.map((ms) => Math.round(ms / minute))

const limitedBy = (store: RateLimitStore) => RateLimit.perHost({ requests: 20, per: 1000, store })

describe.each(Object.entries(redisClients))('with %s', (_, connect) => {
  const setUp = async () => {
    const redis = await startRedis()
    const newStore = async (prefix?: string) =>
      RateLimit.redisStore(await connect(redis.url), { prefix })
    return { redis, newStore, store: await newStore() }
  }

  test('no two callers get the same turn', async () => {
    const { store, newStore } = await setUp()
    const stores = [store, await newStore(), await newStore()]
    const turns = Array.from({ length: 90 }, (_, at) => at)
    const waits = await Promise.all(turns.map((at) => stores[at % 3].reserve('a', minute)))
    expect(inMinutes(waits).sort((a, b) => a - b)).toEqual(turns)
  })

  test('a pause puts the next turn off, and never brings it forward', async () => {
    const { store } = await setUp()
    await store.pause('a', 5 * minute)
    await store.pause('a', minute)
    const first = await store.reserve('a', 3 * minute)
    await store.pause('a', 6 * minute)
    expect(inMinutes([first, await store.reserve('a', 0)])).toEqual([5, 8])
  })

  test('fractions of a millisecond add up', async () => {
    const { redis, store } = await setUp()
    const next = async () => Number(await redis.admin(['GET', 'fp-useragent:rate-limit:a']))
    await store.pause('a', minute)
    const before = await next()
    await Promise.all(Array.from({ length: 100 }, () => store.reserve('a', 0.25)))
    expect((await next()) - before).toBeCloseTo(25, 1)
  })

  test('a host has one key under the prefix, whatever its name holds', async () => {
    const { redis, store, newStore } = await setUp()
    const other = await newStore('other:')
    const odd = "[::1]:81 '\r\nFLUSHALL"
    const waits = [
      store.reserve('a', minute),
      other.reserve('a', minute),
      store.reserve(odd, minute),
    ]
    expect(await Promise.all(waits)).toEqual([0, 0, 0])
    await store.pause('a', minute)
    expect(((await redis.admin(['KEYS', '*'])) as string[]).sort()).toEqual([
      `fp-useragent:rate-limit:${odd}`,
      'fp-useragent:rate-limit:a',
      'other:a',
    ])
  })

  test('a key lasts until its next turn, and then expires', async () => {
    const { redis, store } = await setUp()
    const left = async (host: string) =>
      Number(await redis.admin(['PTTL', `fp-useragent:rate-limit:${host}`]))
    await Promise.all([store.reserve('a', minute), store.reserve('a', minute)])
    await store.pause('b', 1e300)
    await Promise.all([store.reserve('c', 0), store.reserve('d', 20), store.pause('e', 20)])
    await sleep(50)
    expect(inMinutes([await left('a')])).toEqual([2])
    expect(await left('b')).toBeGreaterThan(1e11)
    expect(await Promise.all(['c', 'd', 'e'].map(left))).toEqual([-2, -2, -2])
  })

  test('Retry-After that one worker gets pauses another', async () => {
    const { store, newStore } = await setUp()
    const times: number[] = []
    const { url } = await serve((_, response) =>
      response.writeHead(times.push(performance.now()) > 1 ? 204 : 429, { 'Retry-After': 1 }).end(),
    )
    const other = newClient({ rateLimit: limitedBy(await newStore()) })
    await succeeds(newClient({ rateLimit: limitedBy(store) }).send(GET(url)))
    // Redis takes the commands of one connection in order, so the pause has arrived after this.
    await store.reserve('another host', 0)
    await succeeds(other.send(GET(url)))
    expect(times[1] - times[0]).toBeGreaterThan(990)
  })

  test('Crawl-delay spaces the pages of all workers', async () => {
    const { newStore } = await setUp()
    const times: number[] = []
    const { url } = await serve((request, response) => {
      if (request.url !== '/robots.txt') times.push(performance.now())
      response.end('User-agent: *\nCrawl-delay: 0.4')
    })
    const robots = Robots.obey({ agent: 'FooBot' })
    const stores = [await newStore(), await newStore(), await newStore()]
    const start = performance.now()
    const workers = stores.map((store) => newClient({ robots, rateLimit: limitedBy(store) }))
    await Promise.all([...workers, ...workers].map(({ send }) => succeeds(send(GET(url)))))
    expect(times.filter((time, at) => time - start < at * 400)).toEqual([])
    expect(times).toHaveLength(6)
  })

  test.each(['frozen', 'stopped'])(
    'while Redis is %s nothing is sent, and afterwards the work goes on',
    async (how) => {
      const { redis, store } = await setUp()
      let count = 0
      const { url } = await serve((_, response) => response.end(String(++count)))
      const { send } = newClient({ rateLimit: limitedBy(store) })
      await succeeds(send(GET(url)))
      const resume = how === 'frozen' ? await redis.freeze() : (await redis.stop(), redis.start)
      const errors = await Promise.all(
        [1, 2, 3].map(() => failsWith('CallbackError', send(GET(url)))),
      )
      for (const error of errors)
        expect(error).toMatchObject({ code: 'RATE_LIMIT_STORE_FAILED', requestSent: false })
      expect(count).toBe(1)
      await resume()
      // The client of Redis takes its own time to connect again.
      await eventually(async () => (await send(GET(url))())._tag === 'Right')
      expect(count).toBe(2)
    },
  )

  test('an error of Redis is named', async () => {
    const { redis, store } = await setUp()
    const { url, port } = await serve((_, response) => response.end())
    await redis.admin(['LPUSH', `fp-useragent:rate-limit:127.0.0.1:${port}`, 'x'])
    const { send } = newClient({ rateLimit: limitedBy(store) })
    expect((await failsWith('CallbackError', send(GET(url)))).message).toContain('WRONGTYPE')
  })
})

test('a blocked event loop is not taken for a store that hangs', async () => {
  const store = RateLimit.redisStore(await redisClients.ioredis((await startRedis()).url))
  const { url } = await serve((_, response) => response.end())
  await new Promise(setImmediate)
  const answer = succeeds(newClient({ rateLimit: limitedBy(store) }).send(GET(url)))
  process.nextTick(block, 2100)
  await answer
})

test('it works in a cluster, with the hosts spread over the nodes', async () => {
  const buses = await freePorts(2)
  const nodes: Array<Awaited<ReturnType<typeof startRedis>>> = []
  for (const [at, bus] of buses.entries()) {
    const node = await startRedis('--cluster-enabled', 'yes', '--cluster-port', String(bus))
    await node.admin(['CLUSTER', 'ADDSLOTSRANGE', String(at * 8192), String(at * 8192 + 8191)])
    nodes.push(node)
  }
  await nodes[0].admin(['CLUSTER', 'MEET', '127.0.0.1', String(nodes[1].port), String(buses[1])])
  for (const { admin } of nodes)
    await eventually(async () =>
      String(await admin(['CLUSTER', 'INFO'])).includes('cluster_state:ok'),
    )

  const first = new Cluster([{ host: '127.0.0.1', port: nodes[0].port }])
  const second = await createCluster({ rootNodes: [{ url: nodes[0].url }] }).connect()
  afterTest(() => (first.disconnect(), second.destroy()))
  const hosts = Array.from({ length: 20 }, (_, at) => `${'a'.repeat(at + 1)}.test`)
  for (const [turn, store] of [
    RateLimit.redisStore((args) => first.call(...args)),
    RateLimit.redisStore((args) => second.sendCommand(args[3], false, args)),
  ].entries()) {
    const waits = await Promise.all(hosts.map((host) => store.reserve(host, minute)))
    expect(inMinutes(waits)).toEqual(hosts.map(() => turn))
  }
  for (const { admin } of nodes) expect(await admin(['DBSIZE'])).toBeGreaterThan(0)
})

// Each request carries the time at which it left, on the clock that all processes of a machine share.
// Times of arrival would bunch up whenever a busy machine made the server wait.
test('three processes with wrong clocks send at most 23 a second, and about 20', async () => {
  const redis = await startRedis()
  const times: number[] = []
  const { url } = await serve((request, response) => {
    times.push(Number(request.headers['x-left']))
    response.end()
  })
  const viaNodeRedis = `const redis = await require('@redis/client').createClient({ url: '${redis.url}' }).connect()
    const command = (args) => redis.sendCommand(args)`
  const viaIoredis = `const redis = new (require('ioredis').Redis)('${redis.url}')
    const command = (args) => redis.call(...args)`
  const workers = [viaNodeRedis, viaIoredis, viaIoredis].map((connect, at) =>
    startScript(`
      const { now } = Date
      Date.now = () => now() + ${(at - 1) * 3_600_000}
      ${connect}
      const stamp = (next) => (request) => next(ua.withHeader('X-Left', Number(process.hrtime.bigint()) / 1e6)(request))
      const rateLimit = ua.RateLimit.perHost({ requests: 20, per: 1000, store: ua.RateLimit.redisStore(command) })
      const { send } = ua.Client.make({ rateLimit, eachHop: [stamp] })()
      console.log('ready')
      await require('node:events').once(process.stdin, 'data')
      for (let count = 0; count < 50; count++) send(ua.GET('${url}'))()`),
  )
  await Promise.all(workers.map(({ stdout }) => once(stdout, 'data')))
  for (const { stdin } of workers) stdin.write('go')
  await eventually(() => times.length === 150)

  const counts = perSecond(times).sort((a, b) => a - b)
  expect(counts.at(-1)).toBeLessThanOrEqual(23)
  expect(counts[counts.length / 2]).toBeGreaterThanOrEqual(18)
})
