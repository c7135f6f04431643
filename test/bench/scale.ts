// How cost grows: with the size of a cookie jar, and with the size of a streamed body.

import { once } from 'node:events'
import { createReadStream, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { createGzip } from 'node:zlib'
import { median, printHeading, printRow, runPinned, spread, whole } from './measure'

/** Each build to measure, by its name, as the environment that selects it. */
type Builds = Record<string, object>

export const jarScale = async (builds: Builds) => {
  printHeading('jar', 'build', '1,000 cookies, ns', '100,000 cookies, ns', 'ratio')
  for (const [build, env] of Object.entries(builds)) {
    const results: Array<[string, number[][]]> = await runPinned('jar.cjs', {}, env)
    for (const [name, rounds] of results) {
      const costs = [0, 1].map((size) => whole(median(rounds.map((round) => round[size]))))
      printRow(name, build, ...costs, spread(rounds.map(([small, large]) => large / small)))
    }
  }
}

export const transferScale = async (dir: string, builds: Builds) => {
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
    printHeading('2 GiB by', 'build', 'peak MiB', 'seconds')
    for (const way of ['download', 'sendStream, gzipped', 'withFile', 'withStream']) {
      for (const [build, env] of Object.entries(builds)) {
        const { memory, seconds } = await runPinned('transfer.cjs', { way, url, path, size }, env)
        rmSync(`${path}.copy`, { force: true })
        printRow(way, build, whole(memory), seconds.toFixed(1))
      }
    }
  } finally {
    server.close()
  }
}
