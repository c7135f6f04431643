// Runs one client on one job, and prints what it measured as JSON.

const { readFileSync } = require('node:fs')
const clients = require('./clients.cjs')
const peakMemory = require('./peak-memory.cjs')

const job = JSON.parse(process.argv[2])
const expected = readFileSync(job.expected)

const check = ({ status, body }) => {
  if (status !== 200 || !expected.equals(body)) throw new Error(`${job.client}: a wrong answer`)
}

const now = () => Number(process.hrtime.bigint()) / 1e6

/** Requests a second. */
const rate = async (request, ms) => {
  const start = now()
  let count = 0
  let going = true
  setTimeout(() => (going = false), ms)
  const loop = async () => {
    for (; going; count++) check(await request())
  }
  await Promise.all(Array.from({ length: job.concurrency }, loop))
  return (count * 1000) / (now() - start)
}

const measure = async () => {
  const start = now()
  const request = await clients[job.client]({ ...job, bytes: expected.length })
  check(await request())
  const firstRequest = now() - start
  if (job.concurrency === 0) return { firstRequest }
  await rate(request, job.warmUp)
  return { firstRequest, rate: await rate(request, job.duration), memory: peakMemory() }
}

measure().then((result) => process.stdout.write(JSON.stringify(result), () => process.exit()))
