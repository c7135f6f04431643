// Reading and editing the body of a request.

import { concatBytes, isBytes, noBytes, toBytes } from '../../shared/bytes'
import { orUndefined } from '../../shared/parse-error'
import { withoutFields } from '../headers/fields'
import { catchingProblems } from '../request/combinator'
import { type Body, type Combinator, noBody, type Request } from '../request/request'
import { charsetOf } from '../response/charset'
import { decode } from '../response/encodings'
import { bytesAtHand, contentOf } from './content'
import { countedBoundaries } from './multipart'

/** The bytes of the body. Files and streams are read only when sent, and are left out. */
export const bytes = (request: Request): Uint8Array => {
  const content = orUndefined(() => contentOf(request, countedBoundaries()))
  return content ? concatBytes(bytesAtHand(content)) : noBytes
}

/** Those bytes as text. */
export const text = (request: Request): string => {
  const body = bytes(request)
  return decode(body, charsetOf(request.headers, body))
}

const replaceBody = (request: Request, body: Body): Request => ({
  ...request,
  headers: withoutFields(request.headers, 'content-length'),
  body,
})

/** Adds text (as UTF-8) or bytes to a body of text, bytes, JSON or a URL-encoded form. */
export const appendBody = (data: string | Uint8Array): Combinator =>
  catchingProblems('appendBody', (request) => {
    const { segments, type } = contentOf(request, countedBoundaries())
    if (segments.length > 1 || !segments.every(isBytes)) {
      throw new TypeError('a file, a stream or a multipart body cannot be appended to')
    }
    const joined = concatBytes([...segments, toBytes(data)])
    return replaceBody(request, { _tag: 'Bytes', bytes: joined, type })
  })

/** Removes the body, and the outdated Content-Length. */
export const clearBody: Combinator = (request) => replaceBody(request, noBody)
