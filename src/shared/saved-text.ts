// Text files as editors and shells save them.

import { bomEncoding, toBytes } from './bytes'
import { textDecoder } from './native'

// Without a mark, UTF-16 shows by the zero half of its first character, which is always ASCII.
export const guessUtf16 = ([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined => {
  if (first !== 0 && second === 0) return 'utf-16le'
  return first === 0 && second !== 0 ? 'utf-16be' : undefined
}

/** The file's bytes without a byte-order mark, and as UTF-8 if they were UTF-16. */
export const plainBytes = (bytes: Uint8Array): Uint8Array => {
  const encoding = bomEncoding(bytes) ?? guessUtf16(bytes)
  if (encoding === undefined) return bytes
  if (encoding === 'utf-8') return plainBytes(bytes.subarray(3))
  return toBytes(textDecoder(encoding, { fatal: true }).decode(bytes))
}
