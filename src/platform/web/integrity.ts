// The check of `integrity` over Web Crypto, for the bundles that can ask for it.

import { type Hash, verifyWith } from '../../core/body/integrity'
import { concatBytes } from '../../shared/bytes'
import { toByteString } from '../../shared/native'
import { webPlatform } from './platform'

/** Web Crypto hashes only what it is given whole. A reader may change a piece once it has it. */
const createHash = (algorithm: string): Hash => {
  const pieces: Uint8Array[] = []
  return {
    update: (bytes) => pieces.push(new Uint8Array(bytes)),
    digest: async () => {
      const whole = concatBytes(pieces) as Uint8Array<ArrayBuffer>
      const digest = await crypto.subtle.digest(algorithm.replace('sha', 'sha-'), whole)
      return btoa(toByteString(new Uint8Array(digest)))
    },
  }
}

/** A page over plain HTTP has no Web Crypto. */
export const installIntegrity = (): void => {
  if ('crypto' in globalThis && 'subtle' in crypto)
    Object.assign(webPlatform, { verify: verifyWith(createHash) })
}
