// A store in Redis. A host has one key, which holds the time of its next turn and expires then.

import { nullIfUndefined } from '../../message/request/settings'
import { excerpt } from '../../shared/describe'
import { marked } from '../../shared/key'
import {
  callback,
  type OptionRules,
  optionsProblem,
  text,
  valueProblem,
} from '../../shared/option-rules'
import { type RateLimitStore, storeProblemKey } from './store'

/** Where in Redis a rate limit is kept. */
export interface RedisStoreOptions {
  /** A key is this and then the host. `fp-useragent:rate-limit:` unless set. */
  readonly prefix?: string | undefined
}

const rules: OptionRules<RedisStoreOptions> = { prefix: text }

// Both steps are this script: ARGV has the interval and the pause, in ms. It is sent whole each time,
// so a Redis that has restarted needs no second try, and the steps stay in their order.
const script = `
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local turn = math.max(redis.call('GET', KEYS[1]) or 0, now)
local free = math.max(turn + ARGV[1], now + ARGV[2])
redis.call('SET', KEYS[1], free)
redis.call('PEXPIREAT', KEYS[1], math.ceil(free))
return math.ceil(turn - now)`

/** About 30 years. Redis refuses an expiry that is too far off, and the key would stay for ever. */
const longest = 1e12

const argument = (ms: number): string => {
  if (ms >= 0) return String(Math.min(ms, longest))
  throw new RangeError(`expected a number of milliseconds, got ${excerpt(ms)}`)
}

/**
 * A store for `RateLimit.perHost` in Redis 5 or later. `command` sends one command:
 * `(args) => redis.sendCommand(args)` with node-redis, and `(args) => redis.call(...args)` with ioredis.
 */
export const redisStore = (
  command: (args: [string, ...string[]]) => Promise<unknown>,
  options: RedisStoreOptions = {},
): RateLimitStore => {
  const problem =
    valueProblem(
      'the command of RateLimit.redisStore',
      { ...callback, secret: true },
      nullIfUndefined(command),
    ) ?? optionsProblem('RateLimit.redisStore', rules, options)

  const step = async (host: string, interval: number, pause: number): Promise<number> => {
    if (problem !== undefined) throw new TypeError(problem)
    const key = (options.prefix ?? 'fp-useragent:rate-limit:') + host
    const reply = await command(['EVAL', script, '1', key, argument(interval), argument(pause)])
    // A client may be set to give integers as text.
    if (/^\d+$/.test(String(reply))) return Number(reply)
    throw new TypeError(`the command gave ${excerpt(reply)}, not the reply of Redis`)
  }

  const store: RateLimitStore = {
    reserve: (host, interval) => step(host, interval, 0),
    pause: (host, ms) => step(host, 0, ms),
  }
  return marked(store, storeProblemKey, problem)
}
