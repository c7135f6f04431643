// Whether an entry has the whole body of its answer. Browsers and proxies drop or cut large ones, and
// only the sizes beside the text show it.

import { isRedirect } from '../../../rules/redirect'
import { declaredCharset } from '../../../message/response/charset'
import { isObject } from '../../../shared/describe'
import { toByteString } from '../../../shared/native'
import { orUndefined } from '../../../shared/parse-error'
import { mask } from '../../../shared/secrets'
import { creatorName, type Har, type HarPair, type HarResponse } from './model'

export type Writer = 'recorder' | 'safari' | 'other' | 'unknown'

/** The members that other programs write, and that the types leave out. */
const membersOf = (value: unknown): Readonly<Record<string, unknown>> =>
  isObject(value) ? value : {}

export const writerOf = ({ log }: Har): Writer => {
  const { name } = membersOf(membersOf(log).creator)
  if (name === creatorName) return 'recorder'
  if (name === 'WebKit Web Inspector') return 'safari'
  return name === undefined ? 'unknown' : 'other'
}

export const headerOf = (
  { headers }: { readonly headers: ReadonlyArray<HarPair> },
  lowerName: string,
): string | undefined => headers.find(({ name }) => name.toLowerCase() === lowerName)?.value

export const isCoded = (response: HarResponse): boolean =>
  /gzip|deflate|br|zstd|compress|dc[bz]/i.test(headerOf(response, 'content-encoding') ?? '')

const contentLength = (response: HarResponse): number =>
  Number(headerOf(response, 'content-length') ?? NaN)

const isSizeOnWire = (response: HarResponse, size: number): boolean =>
  size === contentLength(response) || size === membersOf(response).bodySize

/** Fiddler writes a binary body as it came, beside the size that it has when decompressed. */
export const isStillCompressed = (response: HarResponse, { length }: Uint8Array): boolean =>
  isCoded(response) &&
  isSizeOnWire(response, length) &&
  (response.content.size ?? length) !== length

/** Compression adds less than this many bytes, and a tenth, to a body that it cannot shrink. */
const codingOverhead = 64

/** The fewest bytes that the body can have had, decompressed. */
const leastSize = (response: HarResponse): number => {
  const { size = 0 } = response.content
  // No browser keeps the body of a redirect.
  const length = isRedirect(response.status) ? 0 : contentLength(response) || 0
  if (!isCoded(response)) return Math.max(size, length)
  const undone = (bytes: number): number => Math.floor((bytes - codingOverhead) / 1.1)
  if (!isSizeOnWire(response, size)) return Math.max(size, undone(length))
  // mitmproxy gives the compressed size, and beside it the bytes that were saved.
  const { compression } = membersOf(response.content)
  return typeof compression === 'number' ? size + compression : undone(size)
}

/** Text in a HAR is Unicode. It has lost its byte-order mark, and some charsets take more bytes than UTF-8. */
const isTextOf = (size: number, response: HarResponse, body: Uint8Array): boolean => {
  const { text = '', encoding } = response.content
  if (encoding === 'base64' || text === '') return false
  const charset = declaredCharset(
    [['content-type', headerOf(response, 'content-type') ?? '']],
    body,
  )
  if (/^(?:utf-16|gb|iso-2022)/.test(charset ?? '')) return size <= 2 * body.length + 2
  return size === body.length + 3 || size === 2 * text.length + 2
}

/** A recorder masks bodies and never cuts one unsaid. JSON that closes is whole, even if someone has edited it. */
const isWholeAtAnySize = (text: string, writer: Writer): boolean =>
  text !== '' &&
  (writer === 'recorder' ||
    (writer === 'unknown' && text.includes(mask)) ||
    isObject(orUndefined((): unknown => JSON.parse(text))))

/** How Chrome and Safari, Playwright, and Charles tell that an exchange broke off. */
const hasFailed = (response: HarResponse): boolean => {
  const { _error, _failureText, _charlesStatus = 'COMPLETE' } = membersOf(response)
  return !!_error || !!_failureText || _charlesStatus !== 'COMPLETE'
}

const noBody = 'the recording does not have the body of this answer'

/** Why the body of an entry is not the whole, if it is not. */
export const bodyProblem = (
  response: HarResponse,
  body: Uint8Array,
  writer: Writer,
): string | undefined => {
  const { text, size = 0, _compressed } = response.content
  const length = contentLength(response)
  if (_compressed !== undefined || (length === 0 && !text)) return undefined
  // Playwright may keep a body in a file of its own.
  const elsewhere = size < 0 || '_file' in response.content || '_sha1' in response.content
  if (text === undefined && (elsewhere || (size > 0 && response._failure))) return noBody
  if (response._failure || isStillCompressed(response, body)) return undefined
  const least = leastSize(response)
  const isShort = body.length < least && !isTextOf(least, response, body)
  const brokeOff = hasFailed(response) && (isCoded(response) || Number.isNaN(length))
  if (!(isShort || brokeOff) || isWholeAtAnySize(toByteString(body), writer)) return undefined
  if (!isShort) return 'the body of this answer broke off when it was recorded'
  return body.length === 0
    ? noBody
    : `${noBody} whole: it has ${body.length} bytes, where the entry's size or Content-Length calls for ${least}`
}
