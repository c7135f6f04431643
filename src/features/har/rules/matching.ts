// Which entry of a recording a request is.

import { bytes as bytesOf } from '../../../message/body/request-body'
import { type MediaType, mediaTypeOf, parseMediaType } from '../../../message/headers/media-type'
import type { Request } from '../../../message/request/request'
import { utf8ByteString } from '../../../shared/bytes'
import { cut } from '../../../shared/grammar'
import { toByteString } from '../../../shared/native'
import { mask } from '../../../shared/secrets'
import { asUri, encodeFormComponent, encodeParams } from '../../../uri/encode'
import { parseUrl } from '../../../uri/host'
import { Masking } from './masking'
import type { HarEntry, HarRequest } from './model'

/** What a request is known by. A body is a byte string, and `undefined` if it was not recorded. */
export interface RequestKey {
  readonly method: string
  readonly url: string
  readonly body: string | undefined
  /** The length of a body that was not recorded, if that is sure to be the same each time. */
  readonly size?: number | undefined
}

/** Each run makes up a boundary of its own. */
const withoutBoundary = (body: string, type: MediaType | undefined): string => {
  const boundary = type?.parameters.get('boundary')
  return boundary ? body.replaceAll(`--${boundary}`, '--') : body
}

const recordedBody = ({ postData, bodySize, method, headers }: HarRequest): string | undefined => {
  const { text, params, mimeType = '', _encoding } = postData ?? {}
  const type = parseMediaType(mimeType)
  // Browsers leave the content of files out of a multipart body.
  if (text && /^-+WebKitFormBoundary.*; filename=/s.test(text)) return undefined
  if (text) return withoutBoundary(_encoding === 'base64' ? atob(text) : utf8ByteString(text), type)
  if (params?.length && type?.essence === 'application/x-www-form-urlencoded') {
    return encodeParams(
      params.map(({ name, value = '' }) => [name, value]),
      encodeFormComponent,
    )
  }
  const length = headers.find(({ name }) => /^content-length$/i.test(name))?.value
  const empty =
    length === undefined ? bodySize === 0 || /^(?:GET|HEAD)$/.test(method) : length === '0'
  return empty ? '' : undefined
}

/** Someone who writes an entry may leave out the path, or give the default port. */
const withPlainOrigin = (url: string): string =>
  url.replace(/^https?:\/\/[^/?*]+(?:\/|(?=\?|$))/i, (origin) => parseUrl(origin)?.href ?? origin)

export const keyOfEntry = ({ request }: HarEntry): RequestKey => ({
  method: request.method,
  url: asUri(withPlainOrigin(cut(request.url, '#')[0])),
  body: recordedBody(request),
  size: !request.postData && (request.bodySize ?? 0) > 0 ? request.bodySize : undefined,
})

/** The request as it is, for a browser's recording, and as a recorder would mask it. */
export const keysOfRequest = (
  request: Request,
): readonly [plain: RequestKey, masked: RequestKey] => {
  const { method, url, headers, settings } = request
  const type = mediaTypeOf(headers)
  const masking = new Masking({ secrets: settings.secrets })
  const body = bytesOf(request)
  return [
    { method, url: asUri(url), body: withoutBoundary(toByteString(body), type), size: body.length },
    { method, url: asUri(masking.url(url)), body: withoutBoundary(masking.body(body, type), type) },
  ]
}

/** What a masked value cannot hold, by what comes before it. */
type EndOfValue = (before: string) => RegExp

const inUrl: EndOfValue = () => /[&/?]/
const inBody: EndOfValue = (before) => (before.endsWith('=') ? /[&"\r\n]/ : /["\r\n]/)

/** Whether the text is the recorded one, where each mask stands for any one value. */
const fits = (recorded: string, text: string, endOf: EndOfValue): boolean => {
  if (!recorded.includes(mask)) return recorded === text
  const [first = '', ...rest] = recorded.split(mask)
  if (!text.startsWith(first)) return false
  let at = first.length
  return rest.every((part, index) => {
    const found = index < rest.length - 1 ? text.indexOf(part, at) : text.length - part.length
    const isValue =
      found >= at &&
      text.startsWith(part, found) &&
      !endOf(rest[index - 1] ?? first).test(text.slice(at, found))
    at = found + part.length
    return isValue
  })
}

const sameUrl = (recorded: RequestKey, keys: ReadonlyArray<RequestKey>): boolean =>
  keys.some(({ url }) => fits(recorded.url, url, inUrl))

/** In which respect a recorded request differs, if it does. */
export const difference = (
  recorded: RequestKey,
  keys: readonly [RequestKey, RequestKey],
): 'URL' | 'method' | 'body' | undefined => {
  if (!sameUrl(recorded, keys)) return 'URL'
  if (recorded.method !== keys[0].method) return 'method'
  const { body, size = keys[0].size } = recorded
  const same =
    body === undefined
      ? size === keys[0].size
      : keys.some((key) => fits(body, key.body ?? '', inBody))
  return same ? undefined : 'body'
}

const sharedStart = (a: string, b: string): number => {
  let length = 0
  while (length < a.length && a[length] === b[length]) length++
  return length
}

/** Higher for a recorded request that is more like this one: by its URL, and then by its method and body. */
export const likeness = (recorded: RequestKey, keys: readonly [RequestKey, RequestKey]): number => {
  const [, { url, method, body = '' }] = keys
  const byUrl = sameUrl(recorded, keys) ? url.length + 1 : sharedStart(recorded.url, url)
  return (
    4 * byUrl +
    (recorded.method === method ? 2 : 0) +
    sharedStart(recorded.body ?? '', body) / (body.length + 1)
  )
}

/** A URL without the parts that may be masked, so that entries can be looked up. It is empty if the path has a mask. */
export const placeOf = (url: string): string => {
  const [place] = cut(url, '?')
  return place.includes(mask) ? '' : place
}
