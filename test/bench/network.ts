// The rows with many hosts. This file is run in a network namespace of its own, where the system's
// resolver asks its name server, and where each host has an address in 127.0.0.0/8.

import { once } from 'node:events'
import { createServer } from 'node:net'
import { startNameServer } from '../support/name-server'
import { interleave, median, printHeading, printRow, runPinned, spread, whole } from './measure'

const { rounds: count, rows } = JSON.parse(process.argv[2]) as { rounds: number; rows: string[] }

const distance = 30
const body = 'x'.repeat(1024)
let questions = 0

const startServers = async () => {
  await startNameServer(({ name, family }) => {
    if (family === 4) questions++
    const number = Number(/^host(\d+)\.test$/.exec(name)?.[1])
    if (name.startsWith('dead')) return undefined
    if (Number.isNaN(number)) return 'NXDOMAIN'
    return { addresses: [`127.1.${number >> 8}.${number & 255}`], ttl: 300, delay: distance }
  }, 53)
  // It never hangs up, so that only the client bounds its connections.
  const answer = `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`
  const web = createServer({ noDelay: true }, (socket) =>
    socket
      .on('error', () => undefined)
      .on('data', () => setTimeout(() => socket.write(answer), distance)),
  )
  await once(web.listen({ port: 80, host: '0.0.0.0', backlog: 4096 }), 'listening')
}

interface Result {
  ms: number
  failed: number
  questions: number
  samples: Array<[hosts: number, heap: number, descriptors: number]>
}

const crawl = async (client: string, job: object): Promise<Result> => {
  questions = 0
  return { ...(await runPinned('crawl.cjs', { ...job, client, body })), questions }
}

const jobs: Array<[string, object]> = [
  ['200 requests at once to one cold host', { requests: 200, hosts: 1, concurrency: 200 }],
  ['800 hosts, 200 at a time', { requests: 800, concurrency: 200, cached: true }],
  [
    '400 hosts, 100 at a time, 1 name in 50 dead',
    { requests: 400, concurrency: 100, deadEvery: 50, cached: true },
  ],
  ['3,000 hosts, 100 at a time', { requests: 3000, concurrency: 100, cached: true }],
]

const compare = async () => {
  const clients = ['fp-useragent', 'got', 'undici']
  printHeading('ms, questions, failures', "got's time over ours", ...clients)
  for (const [title, job] of jobs) {
    const rounds = await interleave(count, clients, (client) => crawl(client, job))
    const cells = clients.map((client) =>
      (['ms', 'questions', 'failed'] as const)
        .map((figure) => whole(median(rounds.map((round) => round[client][figure]))))
        .join(' / '),
    )
    printRow(
      title,
      spread(rounds.map((round) => round.got.ms / round['fp-useragent'].ms)),
      ...cells,
    )
  }
}

const longCrawl = async () => {
  const job = { requests: 50_000, concurrency: 200, cached: true, sampleEvery: 5000 }
  const { ms, failed, samples } = await crawl('fp-useragent', job)
  printHeading(`hosts, in ${whole(ms)} ms with ${failed} failures`, 'heap, MiB', 'descriptors')
  for (const [hosts, heap, descriptors] of samples)
    printRow(whole(hosts), heap.toFixed(1), whole(descriptors))
}

void startServers().then(async () => {
  if (rows.includes('hosts')) await compare()
  if (rows.includes('crawl')) await longCrawl()
  process.exit()
})
