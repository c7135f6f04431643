// npm run soak -- [requests] [mode…]
// Each answer from a faulty server is checked against its request. It needs Linux or macOS, and nginx.

import { AsyncLocalStorage } from 'node:async_hooks'
import { fork, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as U from '../../src'
import { startNginx } from '../support/daemons'
import { bodyFor, seeded, type ServerReport, uploadFor } from './plan'
import { soakTogether } from './together'

const modes = {
  http1: { version: '1.1', proxied: false },
  http2: { version: '2-prior-knowledge', proxied: false },
  'http1-proxy': { version: '1.1', proxied: true },
  'http2-proxy': { version: '2-prior-knowledge', proxied: true },
} as const

const [requests = '250000', ...chosen] = process.argv.slice(2)
const total = Number(requests)
const concurrency = 200
const deadline = Date.now() + 15 * 60_000

const random = seeded(6265)
const client = U.Client.make()()
const neverFires = new AbortController().signal
const outcomes: Record<string, number> = {}
const samples: Array<{ requests: number; heapMiB: number; descriptors: number }> = []
const count = { started: 0, mismatches: 0, unsettled: 0, callbacks: 0, strayCallbacks: 0 }
const storage = new AsyncLocalStorage<number>()

const descriptors = () => readdirSync('/dev/fd').length

const sample = () => {
  gc!()
  const heapMiB = Math.round(process.memoryUsage().heapUsed / 2 ** 17) / 8
  samples.push({ requests: count.started, heapMiB, descriptors: descriptors() })
}

type Answer = { status: number; headers: U.Headers; body: Uint8Array | undefined }

const exchange = (
  url: string,
  id: number,
  route: U.Combinator,
): TE.TaskEither<U.HttpError, Answer> => {
  const checkContext = () => {
    count.callbacks++
    if (storage.getStore() !== id) count.strayCallbacks++
    return true
  }
  async function* stream() {
    try {
      for (const piece of [uploadFor(id).subarray(0, 5), uploadFor(id).subarray(5)])
        if (checkContext()) yield piece
    } finally {
      checkContext()
    }
  }
  const body = id % 10 === 0 ? U.withStream(stream) : U.withBytes(uploadFor(id))
  const request = pipe(
    id % 5 === 0 ? body(U.POST(url)) : U.GET(url),
    route,
    id % 7 === 0 ? U.withProgress(checkContext) : identity,
    id % 11 === 0 ? U.withDebug(checkContext) : identity,
    id % 13 === 0 ? U.withAddressFilter(checkContext) : identity,
    U.withTimeouts({ firstByte: 500, idle: 500 }),
    U.withSignal(random() < 0.003 ? AbortSignal.timeout(id % 20) : neverFires),
  )
  if (random() < 0.9) return client.send(request)
  const leaveEarly = random() < 0.1
  return client.sendStream(({ status, headers, body }) =>
    TE.fromTask(async () => ({
      status,
      headers,
      body: checkContext() && leaveEarly ? undefined : await buffer(body),
    })),
  )(request)
}

const isAnswerTo = (id: number, { headers, body }: Answer) =>
  U.Headers.getAll('X-Id')(headers).join() === String(id) && (!body || bodyFor(id).equals(body))

const work = async (origin: string, route: U.Combinator) => {
  while (count.started < total && Date.now() < deadline) {
    const id = ++count.started
    if (id % Math.ceil(total / 10) === 0) sample()
    let timer: NodeJS.Timeout | undefined
    const result = await new Promise<E.Either<U.HttpError, Answer> | undefined>(
      (resolve, reject) => {
        timer = setTimeout(() => resolve(undefined), 60_000)
        storage.run(id, exchange(`${origin}/${id}`, id, route)).then(resolve, reject)
      },
    )
    clearTimeout(timer)
    const outcome =
      result &&
      (E.isLeft(result) ? result.left._tag : result.right.status === 502 ? 'Bad Gateway' : 'Right')
    if (outcome) outcomes[outcome] = (outcomes[outcome] ?? 0) + 1
    else count.unsettled++
    if (result && E.isRight(result) && outcome === 'Right' && !isAnswerTo(id, result.right))
      count.mismatches++
  }
}

/** nginx turns the faults into resets of streams and 502s, and says GOAWAY after each 1,000 requests. */
const startGateway = (port: number) =>
  startNginx(
    `keepalive_requests 1000;
    location / { proxy_pass http://127.0.0.1:${port}; proxy_http_version 1.1; proxy_buffering off; }`,
    {},
  )

const soak = async (mode: string) => {
  const { version, proxied } = modes[mode as keyof typeof modes]
  const server = fork(join(__dirname, 'server.ts'))
  const [[port, proxyPort]] = await once(server, 'message')
  const gateway = version === '1.1' ? undefined : await startGateway(port)
  const origin = gateway?.h2c ?? `http://127.0.0.1:${port}`
  const route = flow(
    U.withHttpVersion(version),
    proxied ? U.withProxy(`socks5://127.0.0.1:${proxyPort}`) : U.withoutProxy,
  )
  const [started, before] = [Date.now(), descriptors()]
  await Promise.all(Array.from({ length: concurrency }, () => work(origin, route)))
  const seconds = Math.round((Date.now() - started) / 1000)
  await client.close()
  await sleep(100)
  const descriptorsLeft = descriptors() - before
  await gateway?.stop()
  server.send('report')
  const [seen] = (await once(server, 'message')) as [ServerReport]
  server.disconnect()

  console.table(samples)
  console.log({ mode, seconds, ...count, descriptorsLeft, outcomes, ...seen })
  const expected = [
    'Right',
    'ConnectionLost',
    'Timeout',
    'Aborted',
    ...(gateway ? ['Bad Gateway'] : []),
  ]
  const broken = Object.entries({
    'all requests were made in time': count.started === total,
    'each answer is the right one': count.mismatches === 0,
    'each callback has its own async context': count.callbacks > 0 && count.strayCallbacks === 0,
    'each request settles': count.unsettled === 0,
    'nine in ten succeed': outcomes.Right > total * 0.9,
    'each error fits a fault': Object.keys(outcomes).every((tag) => expected.includes(tag)),
    'each POST arrives once and intact': seen.repeatedPosts + seen.wrongUploads === 0,
    'the heap is flat': samples.at(-1)!.heapMiB - samples[0].heapMiB < 4,
    'descriptors are bounded': samples.every((one) => one.descriptors < before + 2 * concurrency),
    // Node keeps one in reserve once it has made a socket.
    'descriptors are given back': descriptorsLeft <= 1,
  }).filter(([, holds]) => !holds)
  for (const [promise] of broken) console.error(`Not true: ${promise}`)
  process.exitCode = broken.length
}

// Each mode has a process of its own, so that its heap is its own.
if (chosen.length === 1)
  void (chosen[0] === 'together' ? soakTogether(total, deadline) : soak(chosen[0]))
else {
  for (const mode of chosen.length > 0 ? chosen : [...Object.keys(modes), 'together']) {
    const args = [...process.execArgv, __filename, requests, mode]
    if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1
  }
}
