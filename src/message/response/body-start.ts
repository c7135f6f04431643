// The start of a streamed body, for an error to carry.

import { concatBytes } from '../../shared/bytes'
import { toByteString } from '../../shared/native'
import { mediaTypeOf } from '../headers/media-type'
import { isSuccess, type Response, type StreamingResponse, withoutBody } from './response'
import { statusError } from './status-error'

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

/** Throws a `StatusError` unless the status is 2xx. It has the first MiB of the body, or what came of that. */
export const expectSuccess = async (response: StreamingResponse): Promise<void> => {
  if (isSuccess(response)) return
  const start = new BodyStart()
  // A stream of events may stay open for ever, and its first event has the reason.
  const endless = mediaTypeOf(response.headers)?.essence === 'text/event-stream'
  let latest = ''
  try {
    for await (const piece of response.body) {
      if (endless) latest = latest.slice(-2) + toByteString(piece)
      if (!start.add(piece) || /\n[\r\n]|\r\r/.test(latest)) break
    }
  } catch {
    // The status says more, and `sendStream` reports the failure of the body by itself.
  }
  throw statusError(start.of(response))
}
