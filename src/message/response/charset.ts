// Which encoding a body is in.

import { bomEncoding } from '../../shared/bytes'
import { rememberingLast } from '../../shared/memo'
import { isUtf8, toByteString } from '../../shared/native'
import { type Headers, joinedValue } from '../headers/fields'
import { type MediaType, mediaTypeOf } from '../headers/media-type'
import { decode, encodingOf } from './encodings'
import { metaCharset } from './meta-charset'

// The standard asks for 1 KiB, but browsers heed a later tag too, and pages rely on it.
const prescanBytes = 64 * 1024

/** Nearly every page has its tag at the start, and is spared the longer scan. */
const inMeta = (body: Uint8Array): string | undefined =>
  metaCharset(toByteString(body, 0, 1024)) ?? metaCharset(toByteString(body, 0, prescanBytes))

const inXmlDeclaration = (body: Uint8Array): string | undefined =>
  encodingOf(
    /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']*)["']/.exec(toByteString(body, 0, 1024))?.[1],
  )

const charsetInMarkup = (type: MediaType | undefined, body: Uint8Array): string | undefined => {
  const html = type === undefined || type.essence.includes('html')
  if (!html && !/[/+]xml$/.test(type.essence)) return undefined
  const encoding =
    type?.essence === 'text/html'
      ? (inMeta(body) ?? inXmlDeclaration(body))
      : (inXmlDeclaration(body) ?? (html ? inMeta(body) : undefined))
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return encoding?.startsWith('utf-16') ? 'utf-8' : encoding
}

const labelIn = rememberingLast((contentType) =>
  encodingOf(mediaTypeOf([['content-type', contentType]])?.parameters.get('charset')),
)

const labelledCharset = (headers: Headers, body: Uint8Array): string | undefined =>
  bomEncoding(body) ?? labelIn(joinedValue(headers, 'content-type') ?? '')

/** The encoding that a byte-order mark, the header or the markup declares, in that order. */
export const declaredCharset = (headers: Headers, body: Uint8Array): string | undefined =>
  labelledCharset(headers, body) ?? charsetInMarkup(mediaTypeOf(headers), body)

/**
 * JSON is UTF-8 (RFC 8259 §8.1), and servers add a default label of Latin-1 without looking. Markup
 * inside one of its strings says nothing of it.
 */
export const jsonText = (headers: Headers, body: Uint8Array): string => {
  const label = labelledCharset(headers, body) ?? 'windows-1252'
  return decode(body, label === 'windows-1252' && isUtf8(body) ? 'utf-8' : label)
}

export const charsetOf = (headers: Headers, body: Uint8Array): string =>
  declaredCharset(headers, body) ?? (isUtf8(body) ? 'utf-8' : 'windows-1252')
