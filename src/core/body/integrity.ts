// Holds the last body of a run to the option `integrity`, as Subresource Integrity does.

import { make } from '../../message/errors/http-error'
import { firstValue } from '../../message/headers/fields'
import type { Response } from '../../message/response/response'
import { noBytes } from '../../shared/bytes'
import type { Key } from '../../shared/key'
import type { Incoming } from '../incoming'
import type { Platform } from '../platform'
import type { Run } from '../run'
import { type Pull, pullFrom } from './pull'

/** The part of a `Hash` of `node:crypto` that is needed. */
export interface Hash {
  update(bytes: Uint8Array): unknown
  digest(encoding: 'base64'): string | Promise<string>
}

/** Gives the same bytes, and fails if they are not those that the request expects. */
export type Verify = (pull: Pull, incoming: Incoming, run: Run, head: () => Response) => Pull

export interface VerifyingPlatform extends Platform {
  /** A web bundle has it only with `withFetchOptions` or `toFetch`, and only where there is Web Crypto. */
  readonly verify?: Verify
}

/** The hash of what has been handed on. A download that is resumed goes on with it. */
const hashKey: Key<Hash> = Symbol('hash')

/** A hash may be written in base64url too, and without its padding. */
const normalise = (base64: string): string =>
  base64.replaceAll('-', '+').replaceAll('_', '/').replace(/==?$/, '')

/** Only the hashes of the strongest algorithm count. The names sort by strength. */
const strongestIn = (integrity: string): { algorithm: string; hashes: string[] } => {
  const listed = Array.from(
    integrity.matchAll(/(?:^|\s)(sha(?:256|384|512))-([^\s?]*)/gi),
    ([, name = '', hash = '']) => [name.toLowerCase(), normalise(hash)] as const,
  )
  const algorithm = listed.sort().at(-1)?.[0] ?? ''
  return { algorithm, hashes: listed.flatMap(([name, hash]) => (name === algorithm ? hash : [])) }
}

/**
 * The `DecodeError` comes in place of the last piece. So a reader that stops at a length which it
 * knows has not had the whole of a wrong body.
 */
export const verifyWith =
  (createHash: (algorithm: string) => Hash): Verify =>
  (pull, { status, delivery }, run, head) => {
    const { headers, settings } = run.request
    const { algorithm, hashes } = strongestIn(settings.fetchOptions?.integrity ?? '')
    if (!algorithm) return pull
    // `refreshingBearer` must see that its token was refused. It needs no body for that.
    if (status === 401 && settings.auth?._tag === 'Bearer') return pullFrom([].values())
    const isRest = status === 206 && firstValue(headers, 'range') === undefined
    const hash = (isRest && run.get(hashKey)) || createHash(algorithm)
    run.set(hashKey, hash)

    let ahead: Uint8Array | undefined
    let ended = false
    const next: Pull = async () => {
      if (ended) return undefined
      const piece = ahead ?? (await pull())
      ahead = piece && (await pull())
      hash.update(piece ?? noBytes)
      if (ahead) return piece
      ended = true
      run.set(hashKey, undefined)
      const actual = await hash.digest('base64')
      if (hashes.includes(normalise(actual))) return piece
      delivery.onCorrupt?.()
      const reason = `the body of the ${status} has the hash ${algorithm}-${actual}, which integrity does not list`
      throw make('DecodeError', reason, { response: head(), code: 'INTEGRITY_MISMATCH' })
    }
    // A reader may ask for a piece before it has had the one before.
    let last: ReturnType<Pull> = Promise.resolve(undefined)
    return () => (last = last.then(next))
  }
