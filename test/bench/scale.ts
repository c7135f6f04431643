// How cost grows: with the size of a cookie jar, and with the size of a streamed body.

import { once } from 'node:events'
import { createReadStream, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { createGzip } from 'node:zlib'
import { median, printHeading, printRow, runPinned, spread, together, whole } from './measure'

/** The environment that selects another build, and the number of rounds to run beside it. */
type Against = { env: object; rounds: number } | undefined

/** One run of our build, or rounds of both builds at the same time. */
const measure = <A>(against: Against, run: (env: object, build: string) => Promise<A>) =>
  together(against?.rounds ?? 1, against ? ['ours', 'other'] : ['ours'], (build) =>
    run(build === 'ours' ? {} : against!.env, build),
  )

/** A cell with our median, and with its ratio to the other build's if there is one. */
const cell = <A>(rounds: Array<Record<string, A>>, figure: (one: A) => number, show = whole) => {
  const ours = show(median(rounds.map(({ ours }) => figure(ours))))
  if (!rounds[0].other) return ours
  return `${ours}, ${spread(rounds.map(({ ours, other }) => figure(ours) / figure(other)))} times`
}

export const jarScale = async (against: Against) => {
  type Costs = Array<[name: string, rounds: number[][]]>
  const runs = await measure<Costs>(against, (env) => runPinned('jar.cjs', {}, env))
  printHeading('jar', '1,000 cookies, ns', '100,000 cookies, ns', 'ratio')
  for (const [row, [name, rounds]] of runs[0].ours.entries()) {
    const costs = [0, 1].map((size) =>
      cell(runs, (costs) => median(costs[row][1].map((round) => round[size]))),
    )
    printRow(name, ...costs, spread(rounds.map(([small, large]) => large / small)))
  }
}

export const transferScale = async (dir: string, against: Against) => {
  const [size, path] = [2 ** 31, join(dir, 'zeros')]
  writeFileSync(path, '')
  truncateSync(path, size)
  const server = createServer((request, response) => {
    let received = 0
    if (request.method === 'PUT') {
      request.on('data', (piece) => (received += piece.length))
      request.on('end', () => response.end(String(received)))
    } else if (request.url!.endsWith('/gzip')) {
      response.setHeader('Content-Encoding', 'gzip')
      createReadStream(path)
        .pipe(createGzip({ level: 1 }))
        .pipe(response)
    } else createReadStream(path).pipe(response.setHeader('Content-Length', size))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/zeros`
  try {
    printHeading('2 GiB by', 'peak MiB', 'seconds')
    for (const way of ['download', 'sendStream, gzipped', 'withFile', 'withStream']) {
      const runs = await measure<{ memory: number; seconds: number }>(against, (env, build) => {
        const copy = `${path}.${build}`
        const job = { way, url, path, copy, size }
        return runPinned('transfer.cjs', job, env).finally(() => rmSync(copy, { force: true }))
      })
      printRow(
        way,
        cell(runs, ({ memory }) => memory),
        cell(
          runs,
          ({ seconds }) => seconds,
          (seconds) => seconds.toFixed(1),
        ),
      )
    }
  } finally {
    server.close()
  }
}
