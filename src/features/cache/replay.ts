import { constVoid } from 'fp-ts/function'
import { type IncomingBody, wholeBody } from '../../core/body/incoming-body'
import { pullFrom } from '../../core/body/pull'
import { Relay } from '../../core/body/relay'
import type { Headers } from '../../message/headers/fields'
import { isBytes } from '../../shared/bytes'
import type { StoredBodyReader } from './store'

const pieceBytes = 256 * 1024

function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes)
}

/** A stored body as one that is arriving. A large one is copied only as fast as it is read. */
export const replayBody = (
  stored: Uint8Array | StoredBodyReader,
  length: number,
  trailers: Headers,
): IncomingBody => {
  if (isBytes(stored) && length <= pieceBytes) return wholeBody(stored, trailers)
  const { next, close } = isBytes(stored)
    ? { next: pullFrom(piecesOf(stored)), close: constVoid }
    : stored
  const relay: Relay = new Relay({
    length,
    trailers,
    ended: false,
    next: async () => (relay.abandoned ? undefined : next()),
    discard: constVoid,
  })
  void relay.finish().then(close)
  return relay.output
}
