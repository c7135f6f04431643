// The body of a request, measured and ready to be sent.

import type { Segment } from '../../message/body/segments'
import type { Request } from '../../message/request/request'
import { framedLength } from '../../message/request/wire-headers'
import { concatBytes, isBytes, noBytes } from '../../shared/bytes'
import type { SizedFile, WriteBytes } from '../platform'

/** Bytes, a stream, or a file whose size has been looked up. */
export type BodySegment = Exclude<Segment, { readonly path: string }> | SizedFile

export interface Payload {
  readonly segments: ReadonlyArray<BodySegment>
  /** `undefined` if it is to be sent in chunks. */
  readonly length: number | undefined
  /** The whole body, if it can go out in one write with the head. */
  readonly inline: Uint8Array | undefined
  /** Starts a copy of the body, each time that it is sent piece by piece. */
  readonly copy?: () => { add(piece: Uint8Array): unknown; end(): void }
}

/** One sending of a payload, piece by piece. */
export interface Upload {
  readonly stopped: boolean
  /** Resolves to whether all was sent. A piece is valid until its `write` resolves, and is then progress if it `counts`. */
  send(write: WriteBytes, counts: boolean): Promise<boolean>
  stop(): void
}

/** See `Exchange.sendBody`. */
export type SendBody = (write: WriteBytes, end: () => void, counts?: boolean) => void

const maxInlineBytes = 64 * 1024

const sizeOf = (segments: ReadonlyArray<BodySegment>): number | undefined => {
  let sum = 0
  for (const segment of segments) {
    const size = isBytes(segment)
      ? segment.length
      : 'size' in segment
        ? segment.size
        : segment.blob?.size
    if (size === undefined) return undefined
    sum += size
  }
  return sum
}

/** All the bytes, if none has to come from a file or a stream. */
export const inMemory = (segments: ReadonlyArray<BodySegment>): Uint8Array | undefined => {
  if (!segments.every(isBytes)) return undefined
  return segments.length > 1 ? concatBytes(segments) : (segments[0] ?? noBytes)
}

export const payloadOf = (request: Request, segments: ReadonlyArray<BodySegment>): Payload => {
  const length = framedLength(request, sizeOf(segments))
  const small = length !== undefined && length <= (request.settings.progress ? 0 : maxInlineBytes)
  return { segments, length, inline: small ? inMemory(segments) : undefined }
}
