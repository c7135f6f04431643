// A crawl on several workers. BullMQ has the queue, and Redis the cache and the rate limit too.
// It needs the packages bullmq, ioredis and htmlparser2. docs/workers.md says how to start Redis.
//
//   node workers.js REDIS_URL           crawls a site of its own with three workers
//   node workers.js REDIS_URL add URL   queues a page; the workers follow its links below that URL
//   node workers.js REDIS_URL work      is one worker, until it gets SIGINT or SIGTERM

import { fork } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Job, Queue, UnrecoverableError, Worker } from 'bullmq'
import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import type { Json } from 'fp-ts/Json'
import * as TE from 'fp-ts/TaskEither'
import { Cache, Client, ensureSuccess, GET, HttpError, RateLimit, Request } from 'fp-useragent'
import { Response, Robots, withHeader, withLimits, withTimeouts } from 'fp-useragent'
import { DomUtils, parseDocument } from 'htmlparser2'
import { Redis } from 'ioredis'
import { report, runWithServer } from './server'

const [redisUrl = '', command, firstPage = ''] = process.argv.slice(2)
if (!/^rediss?:/.test(redisUrl)) {
  console.error('usage: workers.js REDIS_URL [add URL | work]')
  process.exit(2)
}

/** The data of a job. */
interface Visit {
  readonly request: Json
  /** Only links that start with this are followed. */
  readonly root: string
}

const complain = (error: Error) => console.error(`Redis: ${error.message}`)

// BullMQ wants a connection whose commands wait for Redis to come back.
const redis = new Redis(redisUrl, { maxRetriesPerRequest: null }).on('error', complain)

const queue = new Queue<Visit>('crawl', {
  connection: redis,
  defaultJobOptions: { attempts: 8, backoff: { type: 'exponential', delay: 1000 } },
}).on('error', complain)

// BullMQ adds no job whose id it has, and keeps finished jobs. So each page is queued once.
const enqueue = (root: string) => (url: string) =>
  pipe(
    TE.fromEither(Request.toJson(GET(url))),
    TE.flatMap((request) => {
      const jobId = createHash('sha256').update(url).digest('hex')
      return TE.tryCatch(() => queue.add(url, { request, root }, { jobId }), E.toError)
    }),
  )

const agent = 'ExampleBot/1.0 (+https://example.test/bot)'

// What is the same for all jobs is the worker's, and stays out of the queue.
const newClient = Client.make({
  defaults: flow(
    withHeader('User-Agent', agent),
    withTimeouts({ firstByte: 10_000, idle: 10_000 }),
    withLimits({ bodyBytes: 2 ** 24 }),
  ),
  robots: Robots.obey({ agent }),
  cache: Cache.from({
    get: (key) => redis.getBuffer(key),
    set: (key, value) => redis.setex(key, 86_400, Buffer.from(value)),
    delete: (key) => redis.del(key),
  }),
  rateLimit: RateLimit.perHost({
    requests: 20,
    per: 1000,
    store: RateLimit.redisStore((args) => redis.call(...args)),
  }),
})

/** Whether the cause of an error may pass. */
const mayPass = HttpError.match({
  ConnectError: ({ code }) => code !== 'ADDRESS_REFUSED',
  ConnectionLost: () => true,
  ProxyError: () => true,
  Timeout: () => true,
  StatusError: ({ status }) => [408, 429, 500, 502, 503, 504].includes(status),
  CallbackError: ({ code }) => code === 'RATE_LIMIT_STORE_FAILED',
  // With a cause, it is no rule but a host that is down.
  InvalidRequest: ({ code, cause }) => code === 'ROBOTS_DISALLOWED' && cause !== undefined,
  default: () => false,
})

/** A request that a server may have acted on is repeated only if that does no harm. */
const mayTryAgain = ({ method }: Request, error: HttpError) =>
  mayPass(error) && (!error.requestSent || ['GET', 'HEAD', 'PUT', 'DELETE'].includes(method))

const linksIn = (response: Response) =>
  DomUtils.getElementsByTagName('a', parseDocument(Response.text(response)))
    .flatMap(({ attribs: { href } }) => (href && URL.canParse(href, response.url) ? [href] : []))
    .map((href) => new URL(href, response.url).href.replace(/#.*/, ''))

/** BullMQ tries a job again after any error but an `UnrecoverableError`. */
const visit = async ({ send }: Client, { data: { request: json, root } }: Job<Visit>) => {
  const request = Request.fromJson(json)
  // A newer worker may be able to read it.
  if (E.isLeft(request)) throw request.left
  const result = await pipe(request.right, send, TE.flatMapEither(ensureSuccess))()
  if (E.isLeft(result)) {
    const error = result.left
    throw mayTryAgain(request.right, error) ? error : new UnrecoverableError(error.message)
  }
  // The links are queued before the job ends, so a worker that dies loses none.
  const links = linksIn(result.right).filter((url) => url.startsWith(root))
  const queued = await pipe(links, TE.traverseArray(enqueue(root)))()
  if (E.isLeft(queued)) throw queued.left
  console.log(`${result.right.url}: ${result.right.status} (${result.right.cache})`)
}

const work = async () => {
  const client = newClient()
  // The jobs of a worker that has died go back to the queue when their locks run out.
  const worker = new Worker<Visit>('crawl', (job) => visit(client, job), {
    connection: redis,
    concurrency: 8,
    lockDuration: 10_000,
    stalledInterval: 5000,
    maxStalledCount: 3,
  })
  worker.on('error', complain).on('failed', (_, error) => console.log(error.message))
  await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')])
  await worker.close()
  await client.close()
}

const withThreeWorkers = async () => {
  const workers = [1, 2, 3].map(() => fork(__filename, [redisUrl, 'work']))
  const ended = Promise.all(workers.map((worker) => once(worker, 'exit')))
  while (await queue.getJobCountByTypes('waiting', 'active', 'delayed')) await sleep(100)
  for (const worker of workers) worker.kill()
  await ended
}

const start = (root: string) => enqueue(root)(root)

const main = () => {
  if (command === 'work') return work()
  if (command === 'add' && URL.canParse(firstPage)) return report(start(new URL(firstPage).href))
  if (command !== undefined) return report(TE.left('expected add URL, or work'))
  return runWithServer((base) =>
    pipe(
      start(`${base}/site/`),
      TE.flatMapTask(() => withThreeWorkers),
    ),
  )
}

void main().finally(() => queue.close().finally(() => redis.disconnect()))
