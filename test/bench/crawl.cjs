// Runs one client over many hosts, and prints what it measured as JSON. See network.ts.

const { execFileSync } = require('node:child_process')
const { readdirSync } = require('node:fs')

const job = JSON.parse(process.argv[2])
const timeout = 5000

// Node raises its own limit as it starts, so it is lowered afterwards.
execFileSync('prlimit', ['--pid', String(process.pid), '--nofile=1024:1024'])

/** Each gives a function from a URL to the text of its body. */
const clients = {
  'fp-useragent': () => {
    const ua = require('./built.cjs')
    const { send } = job.cached ? ua.Client.make({ dns: ua.Dns.cached() })() : ua
    return async (url) => {
      const { left, right } = await send(ua.withTimeout(timeout)(ua.GET(url)))()
      if (left) throw left
      return ua.Response.text(right)
    }
  },
  got: async () => {
    const got = (await import('got')).default.extend({
      dnsCache: true,
      timeout: { request: timeout },
      retry: { limit: 0 },
    })
    return (url) => got(url).text()
  },
  undici: () => {
    const { request, Agent, interceptors } = require('undici')
    const dispatcher = new Agent().compose(interceptors.dns())
    return async (url) => {
      const signal = AbortSignal.timeout(timeout)
      // It does not heed the signal while it waits for a name.
      const expired = new Promise((_, reject) => signal.addEventListener('abort', reject))
      return (await Promise.race([request(url, { dispatcher, signal }), expired])).body.text()
    }
  },
}

const now = () => Number(process.hrtime.bigint()) / 1e6

const sample = (hosts) => {
  require('node:v8').setFlagsFromString('--expose-gc')
  require('node:vm').runInNewContext('gc')()
  return [hosts, process.memoryUsage().heapUsed / 2 ** 20, readdirSync('/proc/self/fd').length]
}

/** The time is that until the last living host has answered or failed. */
const measure = async () => {
  const get = await clients[job.client]()
  const isDead = (at) => at % job.deadEvery === job.deadEvery - 1
  const result = { failed: 0, samples: [] }
  let [next, living] = [0, job.requests - Math.floor(job.requests / (job.deadEvery ?? Infinity))]
  const start = now()
  return new Promise((resolve) => {
    const loop = async () => {
      while (next < job.requests) {
        const at = next++
        const url = `http://${isDead(at) ? 'dead' : 'host'}${(at % (job.hosts ?? Infinity)) + 1}.test/`
        const text = await get(url).catch(() => undefined)
        if (isDead(at)) continue
        if (text !== job.body) result.failed++
        if ((at + 1) % job.sampleEvery === 0) result.samples.push(sample(at + 1))
        if (--living === 0) resolve({ ...result, ms: now() - start })
      }
    }
    Array.from({ length: job.concurrency }, loop)
  })
}

// An orderly exit would wait for the threads that are still in `getaddrinfo`.
measure().then((result) =>
  process.stdout.write(JSON.stringify(result), () => process.reallyExit(0)),
)
