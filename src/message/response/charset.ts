// Which encoding a body is in.

import { bomEncoding } from '../../shared/bytes'
import { isUtf8, toByteString } from '../../shared/native'
import type { Headers } from '../headers/fields'
import { type MediaType, mediaTypeOf } from '../headers/media-type'
import { encodingOf } from './encodings'
import { metaCharset } from './meta-charset'

// The standard asks for 1 KiB, but browsers heed a later tag too, and pages rely on it.
const prescanBytes = 64 * 1024

const xmlCharset = (text: string): string | undefined =>
  encodingOf(/^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']*)["']/.exec(text.slice(0, 1024))?.[1])

const charsetInMarkup = (type: MediaType | undefined, body: Uint8Array): string | undefined => {
  const html = type === undefined || type.essence.includes('html')
  if (!html && !/[/+]xml$/.test(type.essence)) return undefined
  const start = toByteString(body.subarray(0, prescanBytes))
  const encoding =
    type?.essence === 'text/html'
      ? (metaCharset(start) ?? xmlCharset(start))
      : (xmlCharset(start) ?? (html ? metaCharset(start) : undefined))
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return encoding?.startsWith('utf-16') ? 'utf-8' : encoding
}

const labelledCharset = (type: MediaType | undefined, body: Uint8Array): string | undefined =>
  bomEncoding(body) ?? encodingOf(type?.parameters.get('charset'))

/** The encoding that a byte-order mark, the header or the markup declares, in that order. */
export const declaredCharset = (headers: Headers, body: Uint8Array): string | undefined => {
  const type = mediaTypeOf(headers)
  return labelledCharset(type, body) ?? charsetInMarkup(type, body)
}

/**
 * JSON is UTF-8 (RFC 8259 §8.1), and servers add a default label of Latin-1 without looking. Markup
 * inside one of its strings says nothing of it.
 */
export const jsonCharset = (headers: Headers, body: Uint8Array): string => {
  const label = labelledCharset(mediaTypeOf(headers), body) ?? 'windows-1252'
  return label === 'windows-1252' && isUtf8(body) ? 'utf-8' : label
}

export const charsetOf = (headers: Headers, body: Uint8Array): string =>
  declaredCharset(headers, body) ?? (isUtf8(body) ? 'utf-8' : 'windows-1252')
