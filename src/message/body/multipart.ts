// Multipart bodies: RFC 2046 §5.1, and RFC 7578 for forms.

import { isBytes, toBytes, utf8ByteString } from '../../shared/bytes'
import { isObject, kindOf } from '../../shared/describe'
import { baseName, fromByteString } from '../../shared/native'
import { mediaTypeByExtension } from '../../shared/packages'
import { escapeBytes } from '../../shared/percent'
import { piecesOfBlob } from '../../shared/web-values'
import { invalidRequest, refuse } from '../errors/failures'
import { type Field, fieldLines, firstValue, type Headers, headersProblem } from '../headers/fields'
import { formatMediaType, type MediaType, withParameter } from '../headers/media-type'
import type { Part } from './part'
import { type Content, holds, type Segment } from './segments'

/** A part laid out: its head, and then its content. */
export type Section = ReadonlyArray<Segment>

/** Where boundaries come from. */
export interface Boundaries {
  /** Makes a candidate. It must be unguessable if files that were not searched are sent. */
  readonly fresh: () => string
  /** Whether the caller's own boundary was found in a file, and so must give way. */
  readonly ignoreChosen?: boolean
}

export const binaryType = 'application/octet-stream'

export const typeOfFile = (path: string): string =>
  mediaTypeByExtension(baseName(path)) ?? binaryType

// As browsers do it: a backslash would not be understood as an escape.
const quoteName = (name: string): string =>
  `"${utf8ByteString(name).replace(/["\r\n]/g, escapeBytes)}"`

export const section = (headers: Headers, content: ReadonlyArray<Segment>): Section => {
  refuse(headersProblem(headers))
  return [fromByteString(`${fieldLines(headers)}\r\n`), ...content]
}

const segmentOf = ({ content, blob }: Part): Segment => {
  if (blob) return { open: () => piecesOfBlob(blob), blob }
  if (typeof content === 'string' || isBytes(content)) return toBytes(content)
  const path: unknown = isObject(content) ? content.path : content
  if (typeof path === 'string') return { path }
  throw invalidRequest(`a part holds ${kindOf(path)}, not text, bytes, a Blob or a path`)
}

const defaultType = (part: Part, path: string | undefined): string | undefined => {
  const names = [part.filename, path].filter((name) => name !== undefined)
  if (names.length === 0) return isBytes(part.content) ? binaryType : undefined
  return names.map(typeOfFile).find((type) => type !== binaryType) ?? binaryType
}

/** Lays out a part: as the field `name` of a form, or as an attachment if it has no name. */
export const partSection = (part: Part, name?: string): Section => {
  const segment = segmentOf(part)
  const path = 'path' in segment ? segment.path : undefined
  const filename = part.filename ?? (path === undefined ? undefined : baseName(path))
  const kind = name === undefined ? 'attachment' : `form-data; name=${quoteName(name)}`
  const type = part.contentType ?? defaultType(part, path)

  const own: Field[] = []
  if (filename !== undefined)
    own.push(['Content-Disposition', `${kind}; filename=${quoteName(filename)}`])
  else if (name !== undefined) own.push(['Content-Disposition', kind])
  if (type !== undefined) own.push(['Content-Type', type])
  const kept = own.filter(([field]) => firstValue(part.headers, field.toLowerCase()) === undefined)
  return section([...kept, ...part.headers], [segment])
}

const validBoundary = /^[\w'()+,./:=? -]{0,69}[\w'()+,./:=?-]$/

/** Joins sections under the boundary in `type` or, if it has none or that one occurs, a new one. */
export const joinSections = (
  type: MediaType,
  sections: ReadonlyArray<Section>,
  boundaries: Boundaries,
): Content => {
  const chosen = boundaries.ignoreChosen ? undefined : type.parameters.get('boundary')
  if (chosen !== undefined && !validBoundary.test(chosen)) {
    throw invalidRequest(
      'the boundary in Content-Type must be 1 to 70 letters, digits or simple marks',
    )
  }
  let boundary = chosen ?? boundaries.fresh()
  while (sections.some((one) => holds(one, `--${boundary}`))) boundary = boundaries.fresh()

  const [opening, lineEnd] = [fromByteString(`--${boundary}\r\n`), fromByteString('\r\n')]
  return {
    segments: [
      ...sections.flatMap((one) => [opening, ...one, lineEnd]),
      fromByteString(`--${boundary}--\r\n`),
    ],
    type: formatMediaType(withParameter(type, 'boundary', boundary)),
    chosenBoundary: boundary === chosen ? chosen : undefined,
  }
}

/** Boundaries for pure code, which has no randomness: the same request gives the same bytes. */
export const countedBoundaries = (): Boundaries => {
  let count = 0
  return { fresh: () => `fp-useragent-${++count}-q7Zk4Xw9Lm2Rt8Vb` }
}
