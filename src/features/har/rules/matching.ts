// Which entry of a recording a request is.

import { bytes as bytesOf } from '../../../message/body/request-body'
import { type MediaType, mediaTypeOf, parseMediaType } from '../../../message/headers/media-type'
import type { Request } from '../../../message/request/request'
import { utf8ByteString } from '../../../shared/bytes'
import { cut } from '../../../shared/grammar'
import { fromByteString, toByteString } from '../../../shared/native'
import { escapeNonAscii, unescapeToBytes } from '../../../shared/percent'
import { mask } from '../../../shared/secrets'
import { asUri, encodeComponent, encodeFormComponent, encodeParams } from '../../../uri/encode'
import { parseUrl } from '../../../uri/host'
import { Masking } from './masking'
import type { HarEntry, HarRequest } from './model'
import { fits, inBody, inUrl } from './patterns'

/** What a request is known by. A body is a byte string, and `undefined` if it was not recorded. */
export interface RequestKey {
  readonly method: string
  readonly url: string
  readonly body: string | undefined
  /** The length of a body that was not recorded, if that is sure to be the same each time. */
  readonly size?: number | undefined
  readonly isForm: boolean
}

/** The request as it is, for a browser's recording, and as a recorder would mask it. */
export type RequestKeys = readonly [plain: RequestKey, masked: RequestKey]

const isForm = (type: MediaType | undefined): boolean =>
  type?.essence === 'application/x-www-form-urlencoded'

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
  if (params?.length && isForm(type)) {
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
  isForm: isForm(parseMediaType(request.postData?.mimeType ?? '')),
})

export const keysOfRequest = (request: Request): RequestKeys => {
  const { method, url, headers, settings } = request
  const type = mediaTypeOf(headers)
  const masking = new Masking({ secrets: settings.secrets })
  const bytes = bytesOf(request)
  const keyWith = (url: string, body: string): RequestKey => ({
    method,
    url: asUri(url),
    body: withoutBoundary(body, type),
    size: bytes.length,
    isForm: isForm(type),
  })
  return [keyWith(url, toByteString(bytes)), keyWith(masking.url(url), masking.body(bytes, type))]
}

/** Escapes all that may be escaped, except for masks. */
const respelt = (text: string): string =>
  text
    .split(mask)
    .map((part) => encodeComponent(fromByteString(unescapeToBytes(part))))
    .join(mask)

/** The values of one name keep their order. */
const normalParameters = (query: string): string =>
  query
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => cut(pair.replaceAll('+', ' '), '='))
    .map(([name, value = '']) => [respelt(name), respelt(value)] as const)
    .sort(([a], [b]) => Number(a > b) - Number(a < b))
    .map((pair) => pair.join('='))
    .join('&')

/** Programs differ in what they escape, and in how they order parameters. This key is the same for all. */
export const normalKey = (key: RequestKey): RequestKey => {
  const [place, query = ''] = cut(key.url, '?')
  const path = place.split('/').map((segment, at) => (at < 3 ? segment : respelt(segment)))
  return {
    ...key,
    url: `${path.join('/')}?${normalParameters(query)}`,
    body: key.isForm && key.body ? normalParameters(escapeNonAscii(key.body)) : key.body,
  }
}

export const normalKeys = ([plain, masked]: RequestKeys): RequestKeys => [
  normalKey(plain),
  normalKey(masked),
]

const sameUrl = (recorded: RequestKey, keys: RequestKeys): boolean =>
  keys.some(({ url }) => fits(recorded.url, url, inUrl))

/** In which respect a recorded request differs, if it does. */
export const difference = (
  recorded: RequestKey,
  keys: RequestKeys,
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
export const likeness = (recorded: RequestKey, keys: RequestKeys): number => {
  const [, { url, method, body = '' }] = keys
  const byUrl = sameUrl(recorded, keys) ? url.length + 1 : sharedStart(recorded.url, url)
  return (
    4 * byUrl +
    (recorded.method === method ? 2 : 0) +
    sharedStart(recorded.body ?? '', body) / (body.length + 1)
  )
}
