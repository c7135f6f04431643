import type { Platform } from '../../interpreter/platform'
import { invalidRequest } from '../../message/errors/failures'
import { configure, type Request } from '../../message/request/request'
import { fromByteString } from '../../shared/native'
import { parseUrl } from '../../uri/host'
import { decompressStream } from './decompress'
import { fetchCodings, fetchKind } from './fetch-kind'
import { tracer } from './switches'

const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')

/** Web Crypto has no SHA-512/256, and has MD5 in Workers alone. A page over plain HTTP has none of it. */
const hash: Platform['hash'] = async (algorithm, bytes) => {
  try {
    const data = new Uint8Array(fromByteString(bytes))
    return toHex(new Uint8Array(await crypto.subtle.digest(algorithm.replace('sha', 'sha-'), data)))
  } catch {
    throw invalidRequest(`withDigestAuth needs ${algorithm}, and this platform does not have it`)
  }
}

const onPage = (url: string): string => {
  const page: { document?: { baseURI: string }; location?: { href: string } } = Object(
    globalThis,
  ) as object
  const base = page.document?.baseURI ?? page.location?.href
  return (base && /^[/.?]/.test(url) && !/\p{Cc}/u.test(url) && parseUrl(url, base)?.href) || url
}

/** As in a link, `/users` and `./users` are on the page's own server. So is a base such as `/api`. */
const locate = (request: Request): Request => {
  const { baseUrl } = request.settings
  if (typeof baseUrl === 'string') return configure(request, { baseUrl: onPage(baseUrl) })
  return typeof request.url === 'string' ? { ...request, url: onPage(request.url) } : request
}

export const webPlatform: Platform = {
  clock: {
    now: () => performance.now(),
    nextTurn: () => new Promise((resolve) => setTimeout(resolve)),
  },
  compression: { codings: fetchCodings, decode: decompressStream },
  randomToken: () => toHex(crypto.getRandomValues(new Uint8Array(16))),
  hash,
  log: (stream, text) => console[stream === 'stdout' ? 'log' : 'error'](text.trimEnd()),
  tracer,
  hasOwnCache: () => fetchKind() === 'browser',
  locate,
}
