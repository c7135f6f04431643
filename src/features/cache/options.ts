import { optionValue } from '../../client/feature-option'
import { noFiles, type Platform } from '../../core/platform'
import { nullIfUndefined } from '../../message/request/settings'
import { isObject } from '../../shared/describe'
import {
  callback,
  count,
  type OptionRules,
  optionsProblem,
  type Rule,
  valueProblem,
} from '../../shared/option-rules'
import { byteStore, type CacheStore } from './byte-store'
import { HttpCache } from './cache'
import { memoryStore } from './memory-store'
import { cacheMode } from './mode'
import { directoryStore } from './node/directory-store'
import type { Store } from './store'

/** For the option `cache`. Each client that is made from it has its own state. */
export interface Cache {
  readonly _tag: 'Cache'
}

/** The size of a cache. */
export interface CacheOptions {
  /** Beyond this, the least recently used answers go. 64 MiB in memory, and 512 MiB in a directory, unless set. */
  readonly maxBytes?: number | undefined
}

const rules: OptionRules<CacheOptions> = { maxBytes: count }

const cacheOver = (
  problem: (platform: Platform) => string | undefined,
  makeStore: (platform: Platform) => Store,
): Cache =>
  optionValue({ _tag: 'Cache' }, 'cache', {
    cacheMode: cacheMode({ hasCache: true }),
    cache: {
      problem,
      start: (next, platform) => new HttpCache(next, makeStore(platform), platform),
    },
  })

const mebibyte = 1024 * 1024

/**
 * A cache in the client's memory.
 *
 * @example
 * ```ts
 * const stub = Stub.client(() => Response.make(200, { 'Cache-Control': 'max-age=60' }), { cache: Cache.memory() })
 * await stub.send(GET('https://example.test/'))()
 * await stub.send(GET('https://example.test/'))()
 * assert.equal(stub.requests().length, 1)
 * ```
 */
export const memory = (options: CacheOptions = {}): Cache =>
  cacheOver(
    () => optionsProblem('Cache.memory', rules, options),
    () => memoryStore(options.maxBytes ?? 64 * mebibyte),
  )

const pathRule: Rule = {
  expected: 'text that names a directory',
  accepts: (path) => typeof path === 'string' && path !== '' && !path.includes('\0'),
}

/** A cache in a directory, which is made if it is missing. Several processes may share it. */
export const directory = (path: string, options: CacheOptions = {}): Cache =>
  cacheOver(
    ({ files }) =>
      valueProblem('the path of Cache.directory', pathRule, nullIfUndefined(path)) ??
      optionsProblem('Cache.directory', rules, options) ??
      (files ? undefined : noFiles('Cache.directory').message),
    () => directoryStore(path, options.maxBytes ?? 512 * mebibyte),
  )

const storeRule: Rule = {
  expected: 'an object with the functions get, set and delete',
  accepts: (store) =>
    isObject(store) && [store.get, store.set, store.delete].every(callback.accepts),
  secret: true,
}

/**
 * A cache in a store of your own, such as Redis. The store must bound itself, by an expiry or a limit
 * on its memory.
 *
 * - A call that fails is a miss. So is one that takes over a second, and the store is then left alone
 *   for 5 s.
 * - If the store is down during a POST, only that client knows that the URL is out of date. The others
 *   use the old answer for as long as it is fresh.
 * - Bodies over 16 MiB are not stored.
 */
export const from = (store: CacheStore): Cache =>
  cacheOver(
    () => valueProblem('the store of Cache.from', storeRule, nullIfUndefined(store)),
    (platform) => byteStore(store, platform),
  )
