// A store over one that keeps bytes by key. What comes back from there is checked against its checksum.

import { callbackError } from '../../message/errors/failures'
import { formatRecord, formatVersion, parseRecord } from '../../policy/cache/record'
import { isBytes, utf8ByteString, utf8OrAsIs } from '../../shared/bytes'
import { fromByteString, toByteString } from '../../shared/native'
import type { Platform } from '../platform'
import { Scope } from '../scope'
import { gathering, type Store } from './store'

/**
 * What `Cache.from` needs. A `Map` is one. Each function may return a promise. The store must bound
 * its own size, and may drop any key at any time.
 */
export interface CacheStore {
  get(key: string): Uint8Array | null | undefined | PromiseLike<Uint8Array | null | undefined>
  set(key: string, value: Uint8Array): unknown
  delete(key: string): unknown
}

const checksumLength = 64

/** A record is its checksum in hex, a line feed, and its JSON. The checksum covers the key too. */
export const recordsIn = (
  bytes: CacheStore,
  hash: Platform['hash'],
): Pick<Store, 'getRecord' | 'setRecord' | 'delete'> => ({
  getRecord: async (key) => {
    const found = await bytes.get(key)
    const saved = isBytes(found) ? toByteString(found) : ''
    const json = saved.slice(checksumLength + 1)
    const intact = json !== '' && saved.startsWith(`${await hash('sha256', key + json)}\n`)
    return intact ? parseRecord(utf8OrAsIs(json)) : undefined
  },
  setRecord: async (key, record) => {
    const json = utf8ByteString(formatRecord(record))
    await bytes.set(key, fromByteString(`${await hash('sha256', key + json)}\n${json}`))
  },
  delete: async (key) => {
    await bytes.delete(key)
  },
})

/** A body goes to the user's store in one piece. */
const maxBodyBytes = 16 * 1024 * 1024

/** A store that does not answer must not hold up the request. */
const storeTimeout = 1000

const inTime = async <A>(call: () => A | PromiseLike<A>): Promise<A> => {
  const scope = new Scope()
  scope.cancelAfter(storeTimeout, () => callbackError('the store', 'it did not answer'))
  try {
    return await scope.race(Promise.resolve(call()))
  } finally {
    scope.close()
  }
}

export const byteStore = (given: CacheStore, hash: Platform['hash']): Store => {
  const named = (key: string): string => `fp-useragent:${formatVersion}:${key}`
  const bytes: CacheStore = {
    get: (key) => inTime(() => given.get(named(key))),
    set: (key, value) => inTime(() => given.set(named(key), value)),
    delete: (key) => inTime(() => given.delete(named(key))),
  }
  const checksumOf = (body: Uint8Array): Promise<string> => hash('sha256', toByteString(body))
  return {
    ...recordsIn(bytes, hash),
    exposed: true,
    maxBytes: 4 * maxBodyBytes,
    maxBodyBytes,
    readBody: async ({ id, checksum }, { start, end }) => {
      const body = await bytes.get(id)
      return isBytes(body) && (await checksumOf(body)) === checksum
        ? body.subarray(start, end)
        : undefined
    },
    writeBody: (id) =>
      gathering(async (body) => {
        const checksum = await checksumOf(body)
        await bytes.set(id, body)
        return { id, size: body.length, checksum }
      }),
  }
}
