// npm run bench -- [--rounds N] [--rivals] [--against DIR] [--node24 PATH] [--chart FILE] [row…]
// It needs Linux, nginx, redis-server, iproute2 and two cores. docs/performance.md has the method.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { ca } from '../support/certificates'
import { chart } from './chart'
import {
  interleave,
  median,
  onServerCore,
  printHeading,
  printRow,
  runInOwnNetwork,
  runPinned,
  spread,
  together,
  whole,
} from './measure'
import { redisTurns } from './redis'
import { jarScale, transferScale } from './scale'
import { bodies, documents, posted, startSite } from './site'

const { values: options, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    rivals: { type: 'boolean' },
    against: { type: 'string' },
    node24: { type: 'string' },
    chart: { type: 'string' },
  },
})

const us = 'fp-useragent'
const otherBuild = 'the other build'
const inOtherBuild = { BENCH_BUILD: resolve(options.against ?? '') }
/** With `--against`, that build is the one rival in every row. */
const rivalFor = (name: string) => (options.against ? otherBuild : name)
const wanted = (row: string) => chosen.length === 0 || chosen.includes(row)
const dir = mkdtempSync(join(tmpdir(), 'fp-useragent-'))

type Job = { url: string; expected?: keyof typeof bodies; [option: string]: unknown }
type Result = { rate: number; memory: number; firstRequest: number }
type Rounds = Array<Record<string, Result>>

const run = (client: string, job: Job, node?: string): Promise<Result> => {
  const defaults = {
    client: client === otherBuild ? us : client,
    concurrency: 50,
    warmUp: 1500,
    duration: 2000,
  }
  const env = job.ca && client === 'fetch' ? { NODE_EXTRA_CA_CERTS: join(dir, 'ca.pem') } : {}
  const expected = job.expected && join(dir, job.expected)
  const build = client === otherBuild && inOtherBuild
  return runPinned('worker.cjs', { ...defaults, ...job, expected }, { ...env, ...build }, node)
}

/** With half a core each, two runs need longer to warm up. */
const sharingCore = { warmUp: 6000, duration: 4000 }

const race = (clients: string[], job: Job, node?: string, count = Number(options.rounds)) => {
  const names = [us, ...new Set(clients.map(rivalFor))]
  const isSteady = !job.first && job.concurrency !== 0
  return options.against && isSteady
    ? together(count, names, (client) => run(client, { ...sharingCore, ...job }, node))
    : interleave(count, names, (client) => run(client, job, node))
}

const middle = (rounds: Rounds, client: string, figure: keyof Result = 'rate') =>
  median(rounds.map((round) => round[client][figure]))

/** In each round, our figure over the greatest of the rivals'. */
const ratios = (rounds: Rounds, rivals: string[], figure: keyof Result = 'rate') =>
  spread(
    rounds.map(
      (round) => round[us][figure] / Math.max(...rivals.map((name) => round[name][figure])),
    ),
  )

const main = async ({ http, https, h2c }: Awaited<ReturnType<typeof startSite>>) => {
  const small: Job = { url: `${http}/small`, expected: 'small' }
  const rivals = [...new Set(['undici', 'node:http'].map(rivalFor))]
  const others = options.rivals || options.against ? [] : ['fetch', 'got', 'axios']
  const rows: Array<[row: string, title: string, job: Job, ...extra: string[]]> = [
    ['get', '1 KiB GET, concurrency 50', small, 'bare socket'],
    ['serial', '1 KiB GET, one at a time', { ...small, concurrency: 1 }, 'bare socket'],
    ['tls', '1 KiB GET over TLS, concurrency 50', { ...small, url: `${https}/small`, ca }],
    [
      'post',
      '1 KiB JSON POST, concurrency 50',
      { url: `${http}/accepted`, expected: 'accepted', json: posted },
    ],
    [
      'gzip',
      '64 KiB chunked and gzipped, concurrency 50',
      { url: `${http}/medium`, expected: 'medium', gzip: true },
    ],
    ['large', '16 MiB, one at a time', { url: `${http}/large`, expected: 'large', concurrency: 1 }],
  ]

  const columns = [us, ...rivals, ...others, 'bare socket']
  let first: Rounds | undefined
  printHeading('requests a second', 'ratio', ...columns)
  for (const [row, title, job, ...extra] of rows.filter(([row]) => wanted(row))) {
    const rounds = await race([...rivals, ...others, ...extra], job)
    const rates = columns.map((name) => (name in rounds[0] ? whole(middle(rounds, name)) : ''))
    printRow(title, ratios(rounds, rivals), ...rates)
    if (row === 'get') first = rounds
  }
  if (first && options.chart) {
    const bars = columns.map((name): [string, number] => [name, middle(first, name)])
    writeFileSync(options.chart, chart('1 KiB GETs a second, concurrency 50', bars, us))
  }

  const compare = (title: string, rounds: Rounds, usual: string, figure?: keyof Result) => {
    const rival = rivalFor(usual)
    const [ours, theirs] = [us, rival].map((name) => whole(middle(rounds, name, figure)))
    printRow(title, ratios(rounds, [rival], figure), ours, `${theirs} (${rival})`)
  }
  const everyday: Array<
    [
      work: string,
      title: string,
      rival: string,
      base: string,
      file: keyof typeof documents,
      concurrency: number,
    ]
  > = [
    ['api', 'a whole API call over TLS', 'undici', https, 'users.json', 50],
    ['fetch', '`toFetch` and `.json()`', 'fetch', http, 'users.json', 50],
    ['hit', 'a hit in the memory cache', 'undici', http, 'users.json', 50],
    ['html', '110 KiB of HTML to text', 'undici', http, 'page.html', 50],
    ['handshake', 'a new TLS connection each time', 'undici', https, 'users.json', 50],
    ['h2', 'HTTP/2 over TLS', 'node:http2', https, 'users.json', 50],
    ['events', '20,000 events by `readEvents`', 'undici', http, 'events', 1],
    ['source', '20,000 events by `eventSource`', 'undici', http, 'events', 1],
  ]
  printHeading('everyday work, times a second', 'ratio', us, 'against')
  for (const [work, title, rival, base, file, concurrency] of everyday.filter(([row]) =>
    wanted(row),
  )) {
    const job = {
      work,
      url: `${base}/${file}`,
      answer: documents[file].answer,
      ca: base === https ? ca : undefined,
      concurrency,
    }
    compare(title, await race([rival], job), rival)
  }

  printHeading('figure', 'ratio', us, 'against')
  if (wanted('defaults')) {
    const job = {
      url: `${https}/users.json`,
      answer: documents['users.json'].answer,
      ca,
      ...sharingCore,
    }
    const rounds = await together(Number(options.rounds), [us, rivalFor('without')], (name) =>
      run(name === otherBuild ? name : us, { ...job, work: name === us ? 'defaults' : 'api' }),
    )
    compare('the API call with `defaults`, times a second', rounds, 'without')
  }
  if (wanted('cold')) {
    const rounds = await race(rivals, { ...small, first: 40_000 })
    const faster = rivals.toSorted((a, b) => middle(rounds, b) - middle(rounds, a))[0]
    const [ours, theirs] = [us, faster].map((name) => whole(middle(rounds, name)))
    printRow(
      "a process's first 40,000 GETs, a second",
      ratios(rounds, rivals),
      ours,
      `${theirs} (${faster})`,
    )
  }
  if (first) compare('peak memory in the first row, MiB', first, 'undici', 'memory')
  if (wanted('load')) {
    const rounds = await race(['undici'], { ...small, concurrency: 0 }, undefined, 21)
    compare('load and make one request, ms', rounds, 'undici', 'firstRequest')
  }
  if (wanted('session')) {
    const job = { ...small, url: `${http}/private`, session: `${http}/login` }
    compare('`Session` with 20 cookies, requests a second', await race(['got'], job), 'got')
  }
  if (wanted('crowd')) {
    const crowd = { ...small, concurrency: 1000 }
    const rounds = await (options.against
      ? race([otherBuild], crowd)
      : interleave(Number(options.rounds), [us, 'at 50'], (name) =>
          run(us, name === us ? crowd : small),
        ))
    compare('concurrency 1,000, requests a second', rounds, 'at 50')
  }
  if (wanted('http2')) {
    const rounds = await race(['node:http2'], { ...small, url: `${h2c}/small`, http2: true })
    compare('the first row over HTTP/2, requests a second', rounds, 'node:http2')
  }
  if (wanted('node24') && options.node24) {
    const rounds = await race(['undici 8'], small, options.node24)
    compare('the first row on Node 24, requests a second', rounds, 'undici 8')
  }
  const against = options.against
    ? { env: inOtherBuild, rounds: Number(options.rounds) }
    : undefined
  if (wanted('jar')) await jarScale(against)
  if (wanted('transfer')) await transferScale(dir, against)
  if (wanted('redis') && !against) await redisTurns(Number(options.rounds))
  const networkRows = against ? [] : ['hosts', 'crawl'].filter(wanted)
  if (networkRows.length > 0)
    runInOwnNetwork('network.ts', { rounds: Number(options.rounds), rows: networkRows }, dir)
}

console.log(`Node ${process.version}, ${cpus()[0].model}, ${options.rounds} rounds`)
for (const [name, content] of Object.entries({ ...bodies, 'ca.pem': ca })) {
  writeFileSync(join(dir, name), content)
}
void startSite(onServerCore)
  .then((nginx) => main(nginx).finally(nginx.stop))
  .finally(() => rmSync(dir, { recursive: true }))
