// Where a cache keeps its records and bodies. Any function may fail: `catalog.ts` makes that a miss.

import type { Pull } from '../../core/body/pull'
import type { ByteRange } from '../../rules/range'
import { concatBytes } from '../../shared/bytes'
import type { StoredBody } from './rules/entry'
import type { CacheRecord } from './rules/record'

export interface StoredBodyReader {
  /** Each piece is valid until the next is asked for. */
  readonly next: Pull
  readonly close: () => void
}

export interface StoredBodyWriter {
  /** The piece is the writer's to keep. */
  readonly add: (piece: Uint8Array) => Promise<void> | undefined
  readonly finish: () => Promise<StoredBody>
  /** Frees what it holds, and throws away a body that was not finished. It never fails. */
  readonly close: () => Promise<void> | undefined
}

export interface Store {
  /** Whether it is outside the process. It may then be slow, and must hold no secret of a request. */
  readonly external: boolean
  /** The most bytes of all the bodies that are being written at one time. */
  readonly maxPendingBytes: number
  readonly maxBodyBytes: number
  readonly getRecord: (key: string) => Promise<CacheRecord | undefined>
  readonly setRecord: (key: string, record: CacheRecord) => Promise<void>
  /** Takes the key of a record, or the id of a body. */
  readonly delete: (key: string) => Promise<void>
  /** `undefined` if the body is gone or damaged. That is known before any of it is given. */
  readonly readBody: (
    body: StoredBody,
    range: ByteRange,
  ) => Promise<Uint8Array | StoredBodyReader | undefined>
  readonly writeBody: (id: string) => StoredBodyWriter
}

/** A writer for a store that takes each body whole. */
export const gathering = (keep: (bytes: Uint8Array) => Promise<StoredBody>): StoredBodyWriter => {
  const pieces: Uint8Array[] = []
  return {
    add: (piece) => void pieces.push(piece),
    finish: () => keep(concatBytes(pieces.splice(0))),
    close: () => void pieces.splice(0),
  }
}
