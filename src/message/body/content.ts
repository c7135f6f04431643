// From the body of a request to the segments that go out.

import { isBytes } from '../../shared/bytes'
import { fromByteString } from '../../shared/native'
import { isBlob } from '../../shared/web-values'
import { encodeFormComponent, encodeParams } from '../../uri/encode'
import { invalidRequest } from '../errors/failures'
import { fieldLines, firstValue, withoutFields } from '../headers/fields'
import { type MediaType, mediaTypeOf } from '../headers/media-type'
import { firstHop } from '../request/hop'
import type { Body, Request } from '../request/request'
import {
  binaryType,
  type Boundaries,
  joinSections,
  partSection,
  type Section,
  section,
  typeOfFile,
} from './multipart'
import { of, type Part } from './part'
import { type Content, headersFor, lengthInMemory, noContent, singleContent } from './segments'

/** The request's own multipart type, with its parameters, or else the usual one. */
const multipartType = (request: Request, usual: string): MediaType => {
  const own = mediaTypeOf(request.headers)
  if (own?.essence.startsWith('multipart/')) return own
  if (firstValue(request.headers, 'content-type') === undefined) {
    return { essence: usual, parameters: new Map() }
  }
  throw invalidRequest('the body is multipart, but the header Content-Type names another type')
}

/** A whole request as a part of a batch. Its URL is absolute, as HTTP::Request writes it. */
const requestSection = (inner: Request, boundaries: Boundaries): Section => {
  const { request, target } = firstHop(inner)
  const content = contentOf(request, boundaries)
  const length = lengthInMemory(content.segments)
  // Batch APIs match answers to requests by the Content-ID of the part.
  const id = firstValue(request.headers, 'content-id')
  const headers = withoutFields(headersFor(request, content), 'content-id', 'content-length')
  const lines = fieldLines(length ? [...headers, ['Content-Length', String(length)]] : headers)
  return section(
    [
      ['Content-Type', 'application/http'],
      ...(id === undefined ? [] : [['Content-ID', id] as const]),
    ],
    [
      fromByteString(`${request.method} ${target.href} HTTP/1.1\r\n${lines}\r\n`),
      ...content.segments,
    ],
  )
}

const isData = (value: unknown): boolean => typeof value === 'string' || isBytes(value)

const isIntactPart = ({ blob }: Part): boolean => blob === undefined || isBlob(blob)

/** JSON drops a function, and leaves an object of no use in place of bytes or a `Blob`. */
const isIntact = (body: Body): boolean => {
  switch (body._tag) {
    case 'Bytes':
      return isBytes(body.bytes)
    case 'Stream':
      return typeof body.open === 'function'
    case 'Form':
      return body.encoded !== undefined || body.fields.every(([, value]) => isData(value))
    case 'Multipart':
      return body.fields.every(([, part]) => isIntactPart(part))
    case 'Parts':
      return body.parts.every((part) => 'settings' in part || isIntactPart(part))
    default:
      return true
  }
}

/** Lays out the body of a request. Throws an `InvalidRequest` if it cannot be. */
export const contentOf = (request: Request, boundaries: Boundaries): Content => {
  const { body } = request
  if (!isIntact(body))
    throw invalidRequest('the body has lost its content, as it does in a copy through JSON')
  const multipart = (usual: string, sections: ReadonlyArray<Section>): Content =>
    joinSections(multipartType(request, usual), sections, boundaries)

  switch (body._tag) {
    case 'Empty':
      return noContent
    case 'Bytes':
      return singleContent(request, body.bytes, body.type)
    case 'File':
      return singleContent(request, { path: body.path }, typeOfFile(body.path))
    case 'Stream':
      return singleContent(
        request,
        { open: body.open, blob: body.blob },
        body.blob?.type || binaryType,
      )
    case 'Form': {
      if (mediaTypeOf(request.headers)?.essence === 'multipart/form-data') {
        const sections = body.fields.map(([name, value]) => partSection(of(value), name))
        return multipart('multipart/form-data', sections)
      }
      const bytes = fromByteString(body.encoded ?? encodeParams(body.fields, encodeFormComponent))
      return singleContent(request, bytes, 'application/x-www-form-urlencoded')
    }
    case 'Multipart':
      return multipart(
        'multipart/form-data',
        body.fields.map(([name, part]) => partSection(part, name)),
      )
    case 'Parts':
      return multipart(
        'multipart/mixed',
        body.parts.map((part) =>
          'settings' in part ? requestSection(part, boundaries) : partSection(part),
        ),
      )
    case 'Invalid':
      throw invalidRequest(body.reason)
  }
}

/** The pieces of a content that are in memory, which leaves out files and streams. */
export const bytesAtHand = ({ segments }: Content): ReadonlyArray<Uint8Array> =>
  segments.filter(isBytes)
