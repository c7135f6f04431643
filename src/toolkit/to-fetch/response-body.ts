// The body of an answer as a `ReadableStream`.

import { hasArrived } from '../../client/streaming'
import { limitExceeded } from '../../message/errors/failures'
import { defaultBodyBytes } from '../../message/request/settings'
import { concatBytes } from '../../shared/bytes'
import { lazy } from '../../shared/memo'
import type { HeldStream } from '../held-stream'
import { rejectionOf } from './rejection'

const aheadBytes = 64 * 1024

/**
 * Reads a little ahead, so that a small body ends its run even if nobody reads it. It knows nothing
 * of the stream, which must be free to be collected while a read is under way.
 */
class ReadAhead {
  private readonly pieces: AsyncIterator<Uint8Array>
  private readonly queue: Array<Promise<Uint8Array | undefined>> = []
  private held = 0

  /** `onFailure` is told at once, before the pieces that came earlier have been read. */
  constructor(
    private readonly stream: HeldStream,
    private readonly onFailure: () => void,
  ) {
    this.pieces = stream.response.body[Symbol.asyncIterator]()
    this.fill()
  }

  async next(): Promise<Uint8Array | undefined> {
    if (this.queue.length === 0) this.fill()
    const piece = await this.queue.shift()
    this.held -= piece?.length ?? 0
    return piece
  }

  /** All of a small body that has no fault, once its run has ended. Otherwise `next` still gives all. */
  async whole(): Promise<Uint8Array | undefined> {
    const pieces: Uint8Array[] = []
    try {
      for (const read of this.queue) {
        const piece = await read
        if (!piece) return pieces.length === 1 ? pieces[0] : concatBytes(pieces)
        pieces.push(piece)
      }
    } catch {
      // Fetch reports that when the body is read.
    }
    return undefined
  }

  private fill(): void {
    const read = this.read()
    this.queue.push(read)
    read.then((piece) => {
      if (piece && (this.held += piece.length) < aheadBytes) this.fill()
    }, this.onFailure)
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

interface ByteController {
  close(): void
  readonly byobRequest: unknown
}

interface Failing {
  error(reason: unknown): void
}

/** It is made apart from the stream's own functions, whose scope would keep the stream alive. */
const abortOf =
  (weak: { controller?: WeakRef<Failing> }, signal: AbortSignal | undefined) => (): void => {
    if (signal?.aborted) weak.controller?.deref()?.error(signal.reason)
  }

// Older Workers have neither this nor `WeakRef`. They end what a request leaves open themselves.
const collects = (): boolean => typeof FinalizationRegistry === 'function'

const close = (controller: ByteController): void => {
  controller.close()
  const request = controller.byobRequest as { respond(bytes: number): void } | null
  request?.respond(0)
}

/** An abort fails even a body that has all come, until it has been read. */
const abortableStream = (bytes: Uint8Array, signal: AbortSignal): ReadableStream<Uint8Array> => {
  let given = bytes.length === 0
  return new ReadableStream({
    type: 'bytes',
    pull: (controller) => {
      signal.throwIfAborted()
      if (given) return close(controller)
      given = true
      controller.enqueue(new Uint8Array(bytes))
    },
  })
}

type WeakController = Parameters<typeof abortOf>[0]

/** Cancelling the stream frees the connection. So does dropping it, once it is collected. */
const streamOf = (
  held: HeldStream,
  input: ReadAhead,
  weak: WeakController,
  signal: AbortSignal | undefined,
): ReadableStream<Uint8Array> => {
  let cancelled = false
  const stream = new ReadableStream({
    type: 'bytes',
    start: (controller) => {
      if (signal && collects()) weak.controller = new WeakRef(controller)
    },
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
      close(controller)
    },
    cancel: async () => {
      cancelled = true
      await held.release()
    },
  })
  if (collects()) dropped().register(stream, held)
  return stream
}

/** Under `integrity`, fetch gives no answer until all of its body has been checked. */
const readAll = async (held: HeldStream): Promise<Uint8Array> => {
  const pieces: Uint8Array[] = []
  const limit = held.response.request.settings.limits.bodyBytes ?? defaultBodyBytes
  let size = 0
  for await (const piece of held.response.body) {
    if ((size += piece.length) > limit) throw limitExceeded('bodyBytes', limit)
    pieces.push(piece)
  }
  const failure = await held.release()
  if (failure) throw failure
  return concatBytes(pieces)
}

export const checkedBodyOf = async (
  held: HeldStream,
  signal: AbortSignal | undefined,
): Promise<Uint8Array | ReadableStream<Uint8Array>> => {
  const bytes = await readAll(held)
  return signal ? abortableStream(bytes, signal) : bytes
}

/** Most bodies come with their head. Those need no stream that can free a connection, which is slow to make. */
export const fetchBodyOf = async (
  held: HeldStream,
  signal: AbortSignal | undefined,
): Promise<Uint8Array | ReadableStream<Uint8Array>> => {
  const weak: WeakController = {}
  const input = new ReadAhead(held, abortOf(weak, signal))
  const bytes = hasArrived(held.response) && (await input.whole())
  if (!bytes) return streamOf(held, input, weak, signal)
  return signal ? abortableStream(bytes, signal) : bytes
}
