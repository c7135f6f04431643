// The events of one of Node's streams. Node keeps a stream alive for a while after it has ended, so
// all streams share their listeners, and a stream's one link to its exchange is cut at the end.

import type { ClientHttp2Stream, IncomingHttpStatusHeader } from 'node:http2'

/** Names and values in turn. */
export type Raw = ReadonlyArray<string>

export interface StreamListener {
  takeFields(kind: 'interim' | 'head' | 'trailers', status: number, raw: Raw): void
  takeData(bytes: Buffer): void
  /** The readable side ends. It is `real` if the server has sent END_STREAM. */
  takeEndOfStream(real: boolean): void
  /** All the data has been given. */
  takeEnd(): void
  breakOff(cause: unknown): void
  stopUpload(): void
}

const listenerKey = Symbol('listener')

type Watched = ClientHttp2Stream & { [listenerKey]?: StreamListener | undefined }

const onFields = (kind: Parameters<StreamListener['takeFields']>[0]) =>
  function (this: Watched, head: IncomingHttpStatusHeader, _flags: number, raw: Raw): void {
    this[listenerKey]?.takeFields(kind, head[':status'] ?? 0, raw)
  }

const [onInterim, onHead, onTrailers] = [
  onFields('interim'),
  onFields('head'),
  onFields('trailers'),
]

function onData(this: Watched, bytes: Buffer): void {
  this[listenerKey]?.takeData(bytes)
}

function onEnd(this: Watched): void {
  this[listenerKey]?.takeEnd()
}

function onBreak(this: Watched, cause?: unknown): void {
  this[listenerKey]?.breakOff(cause)
}

function onAborted(this: Watched): void {
  this[listenerKey]?.stopUpload()
}

/**
 * Node also ends the readable side of a stream that was reset or lost, as if its body were whole.
 * Only for the real END_STREAM does it do so before it marks the stream closed.
 */
function push(this: Watched, chunk: unknown): boolean {
  if (chunk === null) this[listenerKey]?.takeEndOfStream(!this.closed && !this.destroyed)
  return (Object.getPrototypeOf(this) as ClientHttp2Stream).push.call(this, chunk)
}

export const watch = (stream: Watched, listener: StreamListener): void => {
  stream[listenerKey] = listener
  stream.push = push
  stream.on('headers', onInterim).on('response', onHead).on('trailers', onTrailers)
  stream.on('data', onData).on('end', onEnd)
  stream.on('error', onBreak).on('close', onBreak).on('aborted', onAborted)
}

export const unwatch = (stream: Watched): void => void (stream[listenerKey] = undefined)
