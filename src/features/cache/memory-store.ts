import { Lru } from '../../shared/lru'
import type { CacheRecord } from './rules/record'
import { gathering, type Store } from './store'

/** What a value costs beyond its text or bytes. */
const overhead = 256
const fieldOverhead = 96

const sizeOf = ({ entries }: CacheRecord): number =>
  entries.reduce(
    (sum, { answer: { headers, trailers, variant } }) =>
      [...headers, ...trailers].reduce(
        (size, [name, value]) => size + name.length + value.length + fieldOverhead,
        sum + variant.length + 2 * overhead,
      ),
    overhead,
  )

export const memoryStore = (maxBytes: number): Store => {
  const values = new Lru<CacheRecord | Uint8Array>(maxBytes)
  return {
    external: false,
    maxPendingBytes: maxBytes,
    // Its record needs room too.
    maxBodyBytes: 0.9 * maxBytes,
    getRecord: (key) => Promise.resolve(values.get(key) as CacheRecord | undefined),
    setRecord: (key, record) =>
      Promise.resolve(values.set(key, record, key.length + sizeOf(record))),
    delete: (key) => Promise.resolve(values.delete(key)),
    readBody: ({ id }, { start, end }) =>
      Promise.resolve((values.get(id) as Uint8Array | undefined)?.subarray(start, end)),
    writeBody: (id) =>
      gathering((bytes) => {
        values.set(id, bytes, bytes.length + overhead)
        return Promise.resolve({ id, size: bytes.length, checksum: '' })
      }),
  }
}
