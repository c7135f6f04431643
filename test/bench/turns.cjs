// Takes turns from a rate limit's store in Redis, and prints how many a second as JSON. See redis.ts.

const ua = require('./built.cjs')

const job = JSON.parse(process.argv[2])

const clients = {
  'node-redis': async () => {
    const redis = await require('@redis/client').createClient({ url: job.url }).connect()
    return (args) => redis.sendCommand(args)
  },
  ioredis: async () => {
    const redis = new (require('ioredis').Redis)(job.url)
    return (args) => redis.call(...args)
  },
}

/** As in a client, each host has one call under way. Each turn must come a minute after its host's last. */
const measure = async () => {
  const command = await clients[job.client]()
  await command(['FLUSHALL'])
  const store = ua.RateLimit.redisStore(command)
  let turns = 0
  const loop = async (_, host) => {
    for (let turn = 0; ; turn++, turns++) {
      const wait = await store.reserve(`host${host}.test`, 60_000)
      if (Math.round(wait / 60_000) !== turn) throw new Error(`turn ${turn} is in ${wait} ms`)
    }
  }
  const sampleAfter = async (ms) => {
    await new Promise((resolve) => setTimeout(resolve, ms))
    const [taken, now] = [turns, performance.now()]
    const info = await command(['INFO', 'cpu'])
    const busy = [...info.matchAll(/^used_cpu_(?:sys|user):(.*)/gm)].map(([, s]) => Number(s))
    return { taken, seconds: now / 1000, busy: busy[0] + busy[1] }
  }
  Array.from({ length: job.hosts }, loop)
  const [first, last] = [await sampleAfter(1500), await sampleAfter(2000)]
  const [taken, seconds, busy] = Object.keys(first).map((name) => last[name] - first[name])
  return { rate: taken / seconds, load: busy / seconds }
}

measure().then((result) => process.stdout.write(JSON.stringify(result), () => process.exit()))
