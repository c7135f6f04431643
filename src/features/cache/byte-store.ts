// A store over one that keeps bytes by key. What comes back from there is checked against its checksum.

import { type Clock, within } from '../../core/clock'
import type { Platform } from '../../core/feature'
import { callbackError } from '../../message/errors/failures'
import { isBytes, utf8ByteString, utf8OrAsIs } from '../../shared/bytes'
import { fromByteString, toByteString } from '../../shared/native'
import { formatRecord, formatVersion, parseRecord } from './rules/record'
import { gathering, type Store } from './store'

/**
 * What `Cache.from` needs. A `Map` is one, and so is a Keyv. Each function may return a promise. The
 * store must bound its own size, and may drop any key at any time. On Node, each value is a `Buffer`.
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

/** A call that takes longer than this many ms has failed. The store is then left alone for a while. */
const storeTimeout = 1000
const restAfterTimeout = 5000

const guarded = (store: CacheStore, clock: Clock): CacheStore => {
  let restsUntil = -Infinity
  const inTime = async <A>(call: () => A | PromiseLike<A>): Promise<A> => {
    if (clock.now() >= restsUntil) {
      const answer = Promise.resolve(call()).then((value) => ({ value }))
      const timely = await within(storeTimeout, answer, undefined)
      if (timely) return timely.value
      restsUntil = clock.now() + restAfterTimeout
    }
    throw callbackError('the store', 'it does not answer')
  }
  const named = (key: string): string => `fp-useragent:${formatVersion}:${key}`
  return {
    get: (key) => inTime(() => store.get(named(key))),
    set: (key, value) => inTime(() => store.set(named(key), value)),
    delete: (key) => inTime(() => store.delete(named(key))),
  }
}

export const byteStore = (given: CacheStore, { hash, clock }: Platform): Store => {
  const bytes = guarded(given, clock)
  return {
    ...recordsIn(bytes, hash),
    external: true,
    maxPendingBytes: 4 * maxBodyBytes,
    maxBodyBytes,
    readBody: async ({ id, size, checksum }, { start, end }) => {
      const body = await bytes.get(id)
      if (!isBytes(body) || body.length !== size) return undefined
      const intact = (await hash('sha256', toByteString(body))) === checksum
      return intact ? body.subarray(start, end) : undefined
    },
    writeBody: (id) =>
      gathering(async (body) => {
        const text = toByteString(body)
        const checksum = await hash('sha256', text)
        // On Node this makes a `Buffer`. Keyv and the clients of Redis garble a plain `Uint8Array`.
        await bytes.set(id, fromByteString(text))
        return { id, size: body.length, checksum }
      }),
  }
}
