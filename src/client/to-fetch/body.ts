// The body of an answer as a `ReadableStream`.

import { constVoid } from 'fp-ts/function'
import { toHttpError } from '../../message/errors/failures'
import { lazy } from '../../shared/lazy'
import type { HeldStream } from '../held-stream'

/** What fetch rejects with: the reason of the signal, or else a `TypeError` whose cause is our error. */
export const rejectionOf = (message: string, thrown: unknown): unknown => {
  const error = toHttpError(thrown)
  return error._tag === 'Aborted' && 'cause' in error
    ? error.cause
    : new TypeError(message, { cause: error })
}

const aheadBytes = 64 * 1024

/**
 * Reads a little ahead, so that a small body ends its run even if nobody reads it. It knows nothing
 * of the stream, which must be free to be collected while a read is under way.
 */
class ReadAhead {
  private readonly pieces: AsyncIterator<Uint8Array>
  private readonly queue: Array<Promise<Uint8Array | undefined>> = []
  private held = 0

  constructor(private readonly stream: HeldStream) {
    this.pieces = stream.response.body[Symbol.asyncIterator]()
    this.fill()
  }

  async next(): Promise<Uint8Array | undefined> {
    if (this.queue.length === 0) this.fill()
    const piece = await this.queue.shift()
    this.held -= piece?.length ?? 0
    return piece
  }

  private fill(): void {
    const read = this.read()
    this.queue.push(read)
    read.then((piece) => {
      if (piece && (this.held += piece.length) < aheadBytes) this.fill()
    }, constVoid)
  }

  /** The body has not ended well until `sendStream` has, which may save a session's cookies. */
  private async read(): Promise<Uint8Array | undefined> {
    try {
      let step = await this.pieces.next()
      while (!step.done && step.value.length === 0) step = await this.pieces.next()
      if (!step.done) return step.value
    } catch (error) {
      await this.stream.release()
      throw error
    }
    const failure = await this.stream.release()
    if (failure) throw failure
    return undefined
  }
}

const dropped = lazy(() => new FinalizationRegistry<HeldStream>((held) => void held.release()))

/** Cancelling the stream frees the connection. So does dropping it, once it is collected. */
export const streamOf = (
  held: HeldStream,
  signal: AbortSignal | undefined,
): ReadableStream<Uint8Array> => {
  const stream = readerOf(new ReadAhead(held), held, signal)
  // Older Workers have none. They end what a request leaves open themselves.
  if (typeof FinalizationRegistry === 'function') dropped().register(stream, held)
  return stream
}

const readerOf = (
  input: ReadAhead,
  held: HeldStream,
  signal: AbortSignal | undefined,
): ReadableStream<Uint8Array> => {
  let cancelled = false
  return new ReadableStream({
    type: 'bytes',
    pull: async (controller) => {
      if (signal?.aborted) {
        void held.release()
        throw signal.reason
      }
      const piece = await input
        .next()
        .catch((error: unknown) => Promise.reject(rejectionOf('terminated', error)))
      if (cancelled) return
      // A byte stream takes the memory over, and that of a middleware's own answer is not ours to give.
      if (piece) return controller.enqueue(new Uint8Array(piece))
      controller.close()
      const { byobRequest } = controller as { byobRequest: { respond(bytes: number): void } | null }
      byobRequest?.respond(0)
    },
    cancel: async () => {
      cancelled = true
      await held.release()
    },
  })
}
