// Runs docs/examples/workers.ts, as `tsc -p docs/examples` has built it, on a real Redis.

import { spawn } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Queue } from 'bullmq'
import { Redis } from 'ioredis'
import { GET, POST, Request, withText } from '../../src'
import { afterTest, tempDir } from '../support/cleanup'
import { root, run } from '../support/command'
import { sleep } from '../support/outcomes'
import { eventually, perSecond, startRedis } from '../support/redis'
import { closedPort, type Handler, serve } from '../support/servers'
import { rightOf } from '../support/values'

jest.setTimeout(180_000)

const example = 'build/examples/workers.js'

/** A queue, and workers for it that note when each request leaves, on the clock of the machine. */
const setUp = async () => {
  const redis = await startRedis()
  const [log, spy] = ['log', 'spy.cjs'].map((name) => join(tempDir(), name))
  writeFileSync(log, '')
  writeFileSync(
    spy,
    `require('node:diagnostics_channel').subscribe('fp-useragent:request', () =>
      require('node:fs').appendFileSync(${JSON.stringify(log)}, Number(process.hrtime.bigint()) / 1e6 + '\\n'))`,
  )
  const connection = new Redis(redis.url, { maxRetriesPerRequest: null }).on('error', () => 0)
  const queue = new Queue('crawl', { connection }).on('error', () => 0)
  afterTest(() => queue.close().then(() => connection.disconnect()))
  return {
    redis,
    queue,
    add: (url: string) => run([process.execPath, example, redis.url, 'add', url]),
    startWorkers: async (count: number) => {
      const workers = Array.from({ length: count }, () =>
        spawn(process.execPath, ['-r', spy, example, redis.url, 'work'], {
          cwd: root,
          env: process.env,
          stdio: 'ignore',
        }),
      )
      afterTest(() => workers.forEach((worker) => worker.kill('SIGKILL')))
      await eventually(async () => (await queue.getWorkersCount()) >= count)
      return workers
    },
    drained: () =>
      eventually(
        async () => !(await queue.getJobCountByTypes('waiting', 'active', 'delayed')),
        120_000,
      ),
    departures: () => readFileSync(log, 'utf8').trim().split('\n').map(Number),
  }
}

/** An index that links to 100 pages, of which each links to one more. */
const site = async () => {
  const fetched: string[] = []
  const pages = Array.from({ length: 100 }, (_, at) => `/${at}`)
  const { url } = await serve(({ url: path = '' }, response) => {
    if (path === '/robots.txt') return response.writeHead(404).end()
    fetched.push(path)
    const links = path === '/' ? pages : ['/', `/${parseInt(path.slice(1))}/more`]
    return response.end(links.map((link) => `<a href="${link}">a</a>`).join(''))
  })
  return { url, fetched, all: ['/', ...pages, ...pages.map((page) => `${page}/more`)].sort() }
}

test('by itself, it crawls a site of its own and ends', async () => {
  const output = await run([process.execPath, example, (await startRedis()).url])
  expect(
    output
      .trim()
      .split('\n')
      .map((line) => line.split('/site/')[1])
      .sort(),
  ).toEqual([
    ': 200 (miss)',
    'all.zip: 200 (miss)',
    expect.stringMatching(/^drafts: robots.txt forbids it/),
    'el: 200 (miss)',
    'gone: the server answered 404 Not Found',
    'ja: 200 (miss)',
    'ru: 200 (miss)',
  ])
})

test('three workers fetch each page once, at most 23 in a second and about 20', async () => {
  const [{ add, startWorkers, drained, departures }, { url, fetched, all }] = [
    await setUp(),
    await site(),
  ]
  await startWorkers(3)
  await add(url)
  await drained()
  expect(fetched.sort()).toEqual(all)
  const counts = perSecond(departures()).sort((a, b) => a - b)
  expect(counts.length).toBeGreaterThan(all.length)
  expect(counts.at(-1)).toBeLessThanOrEqual(23)
  expect(counts[counts.length >> 1]).toBeGreaterThanOrEqual(18)
})

test('with one worker killed midway, every page is still fetched', async () => {
  const [{ queue, add, startWorkers, drained, departures }, { url, fetched, all }] = [
    await setUp(),
    await site(),
  ]
  const [victim] = await startWorkers(3)
  await add(url)
  await eventually(() => fetched.length > 40)
  victim.kill('SIGKILL')
  await drained()
  expect([...new Set(fetched)].sort()).toEqual(all)
  const jobs = await queue.getCompleted()
  expect(jobs).toHaveLength(all.length)
  expect(jobs.filter(({ stalledCounter }) => stalledCounter > 0)).not.toEqual([])
  expect(Math.max(...perSecond(departures()))).toBeLessThanOrEqual(23)
})

test('with Redis stopped for a moment, nothing is sent, and the work goes on afterwards', async () => {
  const [{ redis, queue, add, startWorkers, drained, departures }, { url, fetched, all }] = [
    await setUp(),
    await site(),
  ]
  await startWorkers(3)
  await add(url)
  await eventually(() => fetched.length > 40)
  await redis.stop()
  const before = departures().length
  await sleep(4000)
  // Each worker may have held a turn.
  expect(departures().length - before).toBeLessThanOrEqual(3)
  await redis.start()
  await drained()
  expect([...new Set(fetched)].sort()).toEqual(all)
  const jobs = await queue.getCompleted()
  expect(jobs).toHaveLength(all.length)
  expect(jobs.flatMap(({ stacktrace }) => stacktrace).join()).toContain('store of the rate limit')
  expect(Math.max(...perSecond(departures()))).toBeLessThanOrEqual(23)
})

test("requestSent and the error's tag decide whether a job is tried again", async () => {
  const { queue, startWorkers, drained } = await setUp()
  const handler: Handler = ({ url, socket }, response) =>
    url === '/lost' ? socket.destroy() : response.writeHead(Number(url!.slice(1)) || 404).end()
  const { url } = await serve(handler)
  const down = `http://127.0.0.1:${await closedPort()}`
  const post = (to: string) => withText('a')(POST(to))
  const cases: Array<[Request, tries: number]> = [
    [GET(`${url}/404`), 1],
    [GET(`${url}/503`), 2],
    [GET(`${url}/lost`), 2],
    [post(`${url}/503`), 1],
    [post(`${url}/lost`), 1],
    [post(down), 2],
    [GET('ftp://127.0.0.1/'), 1],
  ]
  const ids: string[] = []
  for (const [request] of cases) {
    const data = { request: rightOf(Request.toJson(request)), root: url }
    ids.push((await queue.add('case', data, { attempts: 2 })).id!)
  }
  await startWorkers(1)
  await drained()
  const jobs = await Promise.all(ids.map((id) => queue.getJob(id)))
  expect(jobs.map((job) => job?.attemptsMade)).toEqual(cases.map(([, tries]) => tries))
  expect(await queue.getFailedCount()).toBe(cases.length)
})

test('a page that one worker has fetched is in the cache of the next', async () => {
  const { queue, startWorkers, drained } = await setUp()
  let count = 0
  const { url } = await serve((request, response) => {
    if (request.url === '/') count++
    response.setHeader('Cache-Control', 'max-age=600').end()
  })
  for (const _ of [1, 2]) {
    const [worker] = await startWorkers(1)
    await queue.add('page', { request: rightOf(Request.toJson(GET(url))), root: url })
    await drained()
    worker.kill()
    await eventually(() => worker.exitCode === 0)
  }
  expect([count, await queue.getCompletedCount()]).toEqual([1, 2])
})
