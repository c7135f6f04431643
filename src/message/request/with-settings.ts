// Combinators for how a request is sent.

import { type CookieJar, isJar } from '../../cookie/store'
import { isObject, kindOf } from '../../shared/describe'
import type { HttpError } from '../errors/error-types'
import type { ResponseHead } from '../response/response'
import { type Combinator, configure, total, urlText } from './request'
import {
  type CacheMode,
  type DebugSink,
  defaultSettings,
  type FetchOptions,
  type HttpVersion,
  type Limits,
  override,
  type Overrides,
  type Progress,
  required,
  type RetryPolicy,
  type Settings,
  type Timeouts,
  type TlsOptions,
} from './settings'
import type { Group } from './settings-check'

const setting =
  (changes: Partial<Settings>): Combinator =>
  (request) =>
    configure(request, changes)

const overriding = <K extends Group | 'tls'>(
  name: string,
  group: K,
  changes: Overrides<NonNullable<Settings[K]>>,
): Combinator =>
  total(name, (request) => {
    if (!isObject(changes)) throw new TypeError(`expected an object, got ${kindOf(changes)}`)
    const settings = { ...request.settings }
    settings[group] = override(settings[group] ?? {}, changes) as Settings[K]
    return { ...request, settings }
  })

/** Sends the jar's cookies. The jar as the answer leaves it is `response.cookies`. */
export const withCookies = (jar: CookieJar): Combinator =>
  total('withCookies', (request) => {
    if (isJar(jar)) return configure(request, { cookies: jar })
    throw new TypeError(`expected a CookieJar, got ${kindOf(jar)}`)
  })

/** Follows at most `count` redirects; one more is `TooManyRedirects`. */
export const withMaxRedirects = (count: number): Combinator =>
  setting({ maxRedirects: required(count) })

/** Hands a redirect back as the answer. */
export const withoutRedirects: Combinator = setting({ maxRedirects: false })

/** The argument of `withRetry`. */
export interface RetryOptions extends Overrides<RetryPolicy> {
  readonly limit: number
  /** Decides in place of `statuses` and the list of errors. The rule on idempotence still holds. */
  readonly when?: ((outcome: ResponseHead | HttpError) => boolean) | undefined
}

/** Tries again, at most `limit` times, after a network error or a status that invites it. */
export const withRetry = (policy: RetryOptions): Combinator =>
  overriding('withRetry', 'retry', policy)

/** Sets the given timeouts and leaves the others. */
export const withTimeouts = (timeouts: Overrides<Timeouts>): Combinator =>
  overriding('withTimeouts', 'timeouts', timeouts)

/** Sets the `total` timeout, which spans redirects, retries and the body. */
export const withTimeout =
  (ms: number): Combinator =>
  (request) => {
    const timeouts = { ...request.settings.timeouts, total: required(ms) }
    return { ...request, settings: { ...request.settings, timeouts } }
  }

/** Ends the request with `Aborted` when the signal fires. */
export const withSignal = (signal: AbortSignal | undefined): Combinator => setting({ signal })

/** Sets the given limits and leaves the others. */
export const withLimits = (limits: Overrides<Limits>): Combinator =>
  overriding('withLimits', 'limits', limits)

/** Sets the given TLS options and leaves the others. */
export const withTls = (options: TlsOptions): Combinator => overriding('withTls', 'tls', options)

/** Goes through an `http`, `https`, `socks5` or `socks5h` proxy, whatever the environment says. */
export const withProxy = (url: string | URL): Combinator =>
  setting({ proxy: required(urlText(url)), socketPath: undefined })

/** Connects directly, whatever the environment says. */
export const withoutProxy: Combinator = setting({ proxy: false })

/** Reaches the request's origin through a Unix socket. */
export const withSocketPath = (path: string): Combinator => setting({ socketPath: required(path) })

/** Connects from this IP address of the machine's. */
export const withLocalAddress = (ip: string): Combinator => setting({ localAddress: required(ip) })

/**
 * Connects only to the IP addresses that `allows` accepts, at every redirect. If a host has no such
 * address, that is a `ConnectError` with the code `ADDRESS_REFUSED`.
 */
export const withAddressFilter = (allows: (ip: string) => boolean): Combinator =>
  setting({ addressFilter: required(allows) })

/** Sets the HTTP version, which is `'1.1'` unless set. */
export const withHttpVersion = (version: HttpVersion = defaultSettings.httpVersion): Combinator =>
  setting({ httpVersion: version })

/** Sets the given options of a browser's `fetch` and leaves the others. Sockets pass over them. */
export const withFetchOptions = (options: FetchOptions): Combinator =>
  overriding('withFetchOptions', 'fetchOptions', options)

/** Says how the client's cache, and those on the way, may be used. The modes are those of fetch. */
export const withCacheMode = (mode: CacheMode): Combinator => setting({ cacheMode: required(mode) })

/** Asks for no compression, and leaves a body that is compressed anyway as it came. */
export const withoutDecompression: Combinator = setting({ decompress: false })

/** Also reads a reply that has no status line, as HTTP/0.9 `200 Assumed OK`. */
export const withLaxParsing: Combinator = setting({ lax: true })

/** Writes the request head and the response head of each hop, with secrets masked. */
export const withDebug = (sink: DebugSink = 'stderr'): Combinator => setting({ debug: sink })

/** Reports how far the upload and then the download have come. */
export const withProgress = (listener: (progress: Progress) => unknown): Combinator =>
  setting({ progress: listener })
