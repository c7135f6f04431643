import { isBytes } from '../../shared/bytes'
import { includesByteString } from '../../shared/native'
import { invalidRequest } from '../errors/failures'
import { type Headers, withoutFields } from '../headers/fields'
import { leavesOpen } from '../request/hop'
import type { Request, StreamFactory } from '../request/request'

/** A part of a body: bytes at hand, or where to get them when the request is sent. */
export type Segment =
  | Uint8Array
  | { readonly path: string }
  | { readonly open: StreamFactory; readonly blob?: Blob | undefined }

/** A body laid out for sending. */
export interface Content<S extends Segment = Segment> {
  readonly segments: ReadonlyArray<S>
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

export const noContent = { segments: [], type: undefined } as const

export const singleContent = <S extends Segment>(
  request: Request,
  segment: S,
  type: string | undefined,
): Content<S> => ({
  segments: [segment],
  type: leavesOpen(request, 'content-type') ? type : undefined,
})

/** The content of a request whose body is bytes or nothing, and so needs no laying out. */
export const plainContent = (request: Request): Content<Uint8Array> | undefined => {
  const { body } = request
  if (body._tag === 'Invalid') throw invalidRequest(body.reason)
  if (body._tag === 'Bytes' && isBytes(body.bytes))
    return singleContent(request, body.bytes, body.type)
  return body._tag === 'Empty' ? noContent : undefined
}

/** The request's headers, with the Content-Type that its content calls for. */
export const headersFor = (request: Request, { type }: Content): Headers =>
  type === undefined
    ? request.headers
    : [...withoutFields(request.headers, 'content-type'), ['Content-Type', type]]
