// The start of a streamed body, for an error to carry.

import { concatBytes } from '../../shared/bytes'
import { statusError } from '../errors/failures'
import { isSuccess, type Response, type StreamingResponse, withoutBody } from './response'

const maxBytes = 1024 * 1024

export class BodyStart {
  private readonly pieces: Uint8Array[] = []
  private size = 0

  /** Keeps what there is room for, and tells whether there is room for more. */
  add(piece: Uint8Array): boolean {
    if (this.size < maxBytes)
      this.pieces.push(new Uint8Array(piece.subarray(0, maxBytes - this.size)))
    return (this.size += piece.length) < maxBytes
  }

  of(response: StreamingResponse): Response {
    return { ...withoutBody(response), body: concatBytes(this.pieces) }
  }
}

/** Throws a `StatusError`, with the first MiB of the body, unless the status is 2xx. */
export const expectSuccess = async (response: StreamingResponse): Promise<void> => {
  if (isSuccess(response)) return
  const start = new BodyStart()
  for await (const piece of response.body) if (!start.add(piece)) break
  throw statusError(start.of(response))
}
