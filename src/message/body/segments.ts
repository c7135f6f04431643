import { isBytes } from '../../shared/bytes'
import { includesByteString } from '../../shared/native'
import type { StreamFactory } from '../request/request'

/** A part of a body: bytes at hand, or where to get them when the request is sent. */
export type Segment = Uint8Array | { readonly path: string } | { readonly open: StreamFactory }

/** A body laid out for sending. */
export interface Content {
  readonly segments: ReadonlyArray<Segment>
  /** The Content-Type to send in place of the request's own. */
  readonly type: string | undefined
  /** The multipart boundary that the caller chose, if it is in use. */
  readonly chosenBoundary?: string | undefined
}

export const holds = (segments: ReadonlyArray<Segment>, text: string): boolean =>
  segments.some((segment) => isBytes(segment) && includesByteString(segment, text))

/** The length of a body that is all in memory. */
export const lengthInMemory = (segments: ReadonlyArray<Segment>): number | undefined =>
  segments.every(isBytes) ? segments.reduce((sum, bytes) => sum + bytes.length, 0) : undefined
