// Each platform's fetch differs in what it hides and in what it does unasked.

import { firstValue } from '../../message/headers/fields'
import type { Request as HttpRequest } from '../../message/request/request'
import { lazy } from '../../shared/memo'
import { orUndefined } from '../../shared/parse-error'

/** `undici` is Node's, and is assumed of any other. */
export type FetchKind = 'browser' | 'workerd' | 'deno' | 'bun' | 'undici'

/** A browser drops a forbidden header from a `Request` without a word, and that shows which they are. */
export const isForbidden = (name: string, value: string): boolean =>
  !new Request('http://localhost/', { headers: [[name, value]] }).headers.has(name)

export const fetchKind = lazy((): FetchKind => {
  if ('WebSocketPair' in globalThis) return 'workerd'
  if ('Deno' in globalThis) return 'deno'
  if ('Bun' in globalThis) return 'bun'
  return typeof Request === 'function' && isForbidden('cookie', 'a') ? 'browser' : 'undici'
})

/** Workers throw for a mode that they lack, and which those are depends on their compatibility date. */
export const takesCacheMode = (cache: string): boolean =>
  fetchKind() !== 'workerd' ||
  !!orUndefined(() => new Request('http://localhost/', { cache } as RequestInit))

/** The codings to ask for. Each fetch undoes them, or leaves them to `DecompressionStream`. */
export const fetchCodings = 'gzip, deflate, br'

/** The values of Content-Encoding that each fetch undoes. It leaves a body with any other as it came. */
const undone: Readonly<Record<FetchKind, RegExp>> = {
  browser: /^/,
  workerd: /^(?:gzip|br)$/,
  deno: /^(?:gzip|br)$/i,
  bun: /^(?:(?:x-)?gzip|deflate|br|zstd)(?:, *identity)?$/i,
  undici: /^(?:(?:(?:x-)?gzip|deflate|br|zstd)(?:\s*,\s*(?!$)|$))+$/i,
}

const nodeLacksZstd = (): boolean => {
  const { navigator } = globalThis as { navigator?: { userAgent: string } }
  return !navigator || /^Node.js\/2[1-3]/.test(navigator.userAgent)
}

/** Whether fetch has decoded the body of an answer to this request. */
export const isDecoded = (contentEncoding: string, { headers, settings }: HttpRequest): boolean => {
  const kind = fetchKind()
  const leftAlone =
    ((kind === 'workerd' || kind === 'deno') && !settings.decompress) ||
    (kind === 'deno' && firstValue(headers, 'range') !== undefined) ||
    (kind === 'undici' && contentEncoding.includes('zstd') && nodeLacksZstd())
  return !leftAlone && undone[kind].test(contentEncoding)
}
