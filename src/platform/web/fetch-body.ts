// A request body for fetch, from pieces that come one by one.

import { constVoid } from 'fp-ts/function'
import type { Payload, SendBody } from '../../core/body/payload'
import type { Uploads } from '../../core/run'
import { concatBytes, isBytes } from '../../shared/bytes'
import { lazy } from '../../shared/memo'
import { orUndefined } from '../../shared/parse-error'
import { fetchKind } from './fetch-kind'
import { cannotHonour } from './fetch-request'

type Pipe = TransformStream<Uint8Array, Uint8Array>

/** Workers send a stream under its length only if it is of this class. */
const pipeFor = (length: number | undefined): Pipe => {
  const { FixedLengthStream } = globalThis as { FixedLengthStream?: new (length: number) => Pipe }
  return FixedLengthStream && length !== undefined
    ? new FixedLengthStream(length)
    : new TransformStream()
}

/** When it is aborted, the fetch of Node 26 leaves any other error of the body as an unhandled rejection. */
const cutOff = (): Error =>
  Object.assign(new Error('the upload was cut off'), { code: 'ERR_INVALID_STATE' })

const stream = (
  send: SendBody,
  length: number | undefined,
  signal: AbortSignal,
): ReadableStream => {
  const { readable, writable } = pipeFor(length)
  const writer = writable.getWriter()
  const ended = new Promise<void>((resolve) => signal.addEventListener('abort', () => resolve()))
  ended.then(() => writer.abort(cutOff())).catch(constVoid)
  // If fetch stops reading, the upload waits for fetch's own result, which tells why.
  send(
    (piece) => writer.write(new Uint8Array(piece)).catch(() => ended),
    () => void writer.close().catch(constVoid),
  )
  return readable
}

// A stream may be endless.
const maxGatheredBytes = 256 * 1024 * 1024

/** A browser fails a streamed request to an HTTP/1 server, and cannot tell beforehand what a server speaks. */
const gather = (send: SendBody): Promise<Uint8Array> =>
  new Promise((resolve) => {
    const pieces: Uint8Array[] = []
    let size = 0
    const keep = (piece: Uint8Array): Promise<void> => {
      if ((size += piece.length) > maxGatheredBytes)
        throw cannotHonour('a streamed body of over 256 MiB')
      return Promise.resolve(void pieces.push(new Uint8Array(piece)))
    }
    send(keep, () => resolve(concatBytes(pieces)), false)
  })

/** Fetch reads a `Blob` as it sends it, so one of any size needs no gathering. */
const asBlob = ({ segments }: Payload): Blob | undefined => {
  const parts = segments.map((one) => (isBytes(one) ? one : 'blob' in one ? one.blob : undefined))
  return parts.includes(undefined) ? undefined : new Blob(parts as Blob[])
}

/** Firefox sends a stream as the text `[object ReadableStream]`, and so gives it the type of text. */
const sendsStreams = lazy((): boolean => {
  if (fetchKind() !== 'browser') return true
  const init = { method: 'POST', body: new ReadableStream(), duplex: 'half' } as const
  return !!orUndefined(() => !new Request('http://localhost/', init).headers.has('content-type'))
})

export const fetchBody: Uploads['fetchBody'] = async (send, payload, streamed, signal) =>
  streamed && sendsStreams()
    ? stream(send, payload.length, signal)
    : (asBlob(payload) ?? gather(send))
