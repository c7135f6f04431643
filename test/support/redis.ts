// A redis-server of the test's own, and the two clients that people reach it with.

import { setTimeout as sleep } from 'node:timers/promises'
import { createClient } from '@redis/client'
import { Redis } from 'ioredis'
import { afterTest, tempDir } from './cleanup'
import { freePorts, startDaemon } from './daemons'

export type Command = (args: [string, ...string[]]) => Promise<unknown>

const ignore = () => undefined

/** Each connects until the test ends, and gives the `command` for `RateLimit.redisStore`. */
export const redisClients = {
  'node-redis': async (url: string): Promise<Command> => {
    const redis = createClient({ url }).on('error', ignore)
    afterTest(() => redis.destroy())
    await redis.connect()
    return (args) => redis.sendCommand(args)
  },
  ioredis: async (url: string): Promise<Command> => {
    const redis = new Redis(url, { lazyConnect: true, disconnectTimeout: 0 }).on('error', ignore)
    afterTest(() => redis.disconnect())
    await redis.connect()
    return (args) => redis.call(...args)
  },
}

/** It runs until the test ends. After `stop`, `start` brings it back with its data. */
export const startRedis = async (...options: string[]) => {
  const [port] = await freePorts(1)
  const url = `redis://127.0.0.1:${port}`
  const command = ['redis-server', '--bind', '127.0.0.1', '--port', String(port)]
  const storage = ['--dir', tempDir(), '--save', '', '--appendonly', 'yes', '--appendfsync', 'no']
  const launch = () => startDaemon(port, [...command, ...storage, ...options])
  let stop = await launch()
  afterTest(() => stop())
  const admin = await redisClients.ioredis(url)
  return {
    url,
    port,
    admin,
    stop: () => stop(),
    start: async () => void (stop = await launch()),
    /** Leaves its connections open and unanswered, until the function that it gives is called. */
    freeze: async () => {
      const pid = Number(/process_id:(\d+)/.exec(String(await admin(['INFO', 'server'])))![1])
      let frozen: boolean = process.kill(pid, 'SIGSTOP')
      const thaw = () => void (frozen &&= !process.kill(pid, 'SIGCONT'))
      afterTest(thaw)
      return thaw
    },
  }
}

/** For each time, how many of them fall in the second that starts with it. */
export const perSecond = (times: number[]) =>
  times.map((start) => times.filter((time) => time >= start && time < start + 1000).length)

/** Like `until`, for what other processes bring about in their own time. */
export const eventually = async (holds: () => unknown, ms = 45_000) => {
  for (const end = performance.now() + ms; !(await holds()); await sleep(50))
    if (performance.now() > end) throw new Error(`never came true: ${String(holds)}`)
}
