// How many turns of a shared rate limit one Redis gives.

import { freePorts, startDaemon } from '../support/daemons'
import {
  interleave,
  median,
  onServerCore,
  printHeading,
  printRow,
  runPinned,
  whole,
} from './measure'

export const redisTurns = async (count: number) => {
  const [port] = await freePorts(1)
  const server = ['redis-server', '--bind', '127.0.0.1', '--port', String(port), '--save', '']
  const stop = await startDaemon(port, [...onServerCore, ...server])
  try {
    const clients = ['node-redis', 'ioredis']
    const rounds = await interleave<{ rate: number; load: number }>(count, clients, (client) =>
      runPinned('turns.cjs', { client, url: `redis://127.0.0.1:${port}`, hosts: 1000 }),
    )
    printHeading('one Redis, 1,000 hosts', 'turns a second', "Redis's core in use")
    for (const client of clients) {
      const rates = rounds.map((round) => round[client].rate)
      const range = `${whole(Math.min(...rates))}–${whole(Math.max(...rates))}`
      const load = median(rounds.map((round) => round[client].load))
      printRow(client, `${whole(median(rates))} (${range})`, `${whole(load * 100)}%`)
    }
  } finally {
    await stop()
  }
}
