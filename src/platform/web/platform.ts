import type { Platform } from '../../core/platform'
import { fromByteString } from '../../shared/native'
import { decompressStream } from './decompress'
import { fetchCodings, fetchKind } from './fetch-kind'
import { locate } from './page'

const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')

/** Web Crypto has no SHA-512/256, and has MD5 in Workers alone. A page over plain HTTP has none of it. */
const hash: Platform['hash'] = async (algorithm, bytes) => {
  const data = new Uint8Array(fromByteString(bytes))
  return toHex(new Uint8Array(await crypto.subtle.digest(algorithm.replace('sha', 'sha-'), data)))
}

export const webPlatform: Platform = {
  clock: {
    now: () => performance.now(),
    epoch: () => Date.now(),
    nextTurn: () => new Promise((resolve) => setTimeout(resolve)),
  },
  compression: { codings: fetchCodings, decode: decompressStream },
  randomToken: () => toHex(crypto.getRandomValues(new Uint8Array(16))),
  hash,
  isBrowser: () => fetchKind() === 'browser',
  locate,
}
