// Runs one client on one job, and prints what it measured as JSON.

const { readFileSync } = require('node:fs')
const clients = require('./clients.cjs')
const everyday = require('./everyday.cjs')
const peakMemory = require('../support/peak-memory.cjs')

const job = JSON.parse(process.argv[2])
const expected = job.work ? job.answer : readFileSync(job.expected)

const open = () =>
  job.work
    ? everyday[job.work][job.client === 'fp-useragent' ? 'ours' : 'theirs'](job)
    : clients[job.client]({ ...job, bytes: expected.length })

const check = (result) => {
  const right = job.work
    ? result === expected
    : result.status === 200 && expected.equals(result.body)
  if (!right) throw new Error(`${job.client}: a wrong answer`)
}

const now = () => Number(process.hrtime.bigint()) / 1e6

/** Requests a second, over this time or this many requests. */
const rate = async (request, ms, most = Infinity) => {
  const start = now()
  let count = 0
  setTimeout(() => (most = 0), ms)
  const loop = async () => {
    while (count < most) {
      // Hits in a cache never let a timer run.
      if (++count % 256 === 0 && now() - start > ms) most = 0
      check(await request())
    }
  }
  await Promise.all(Array.from({ length: job.concurrency }, loop))
  return (count * 1000) / (now() - start)
}

const measure = async () => {
  const start = now()
  const request = await open()
  if (job.first) return { rate: await rate(request, 600_000, job.first) }
  check(await request())
  const firstRequest = now() - start
  if (job.concurrency === 0) return { firstRequest }
  await rate(request, job.warmUp)
  return { firstRequest, rate: await rate(request, job.duration), memory: peakMemory() }
}

measure().then((result) => process.stdout.write(JSON.stringify(result), () => process.exit()))
