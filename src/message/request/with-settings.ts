// Combinators for how a request is sent.

import { type CookieJar, isJar } from '../../cookie/store'
import { kindOf } from '../../shared/describe'
import { catchingProblems, overriding, setting } from './combinator'
import { noting } from './explicit'
import type { FetchOptions } from './fetch-options'
import { type Combinator, urlText } from './request'
import {
  defaultContinueTimeout,
  defaultSettings,
  type HttpVersion,
  type Limits,
  nullIfUndefined,
  type Overrides,
  type Progress,
  type Timeouts,
  type TlsOptions,
} from './settings'

/** Sends the jar's cookies. The jar as the answer leaves it is `response.cookies`. */
export const withCookies = (jar: CookieJar): Combinator =>
  catchingProblems('withCookies', (request) => {
    if (isJar(jar)) return setting({ cookies: jar })(request)
    throw new TypeError(`expected a CookieJar, got ${kindOf(jar)}`)
  })

/** Follows at most `count` redirects; one more is `TooManyRedirects`. */
export const withMaxRedirects = (count: number): Combinator =>
  setting({ maxRedirects: nullIfUndefined(count) })

/** Hands a redirect back as the answer. */
export const withoutRedirects: Combinator = setting({ maxRedirects: false })

/** Sets the given timeouts and leaves the others. */
export const withTimeouts = (timeouts: Overrides<Timeouts>): Combinator =>
  overriding('withTimeouts', 'timeouts', timeouts)

/** Sets the `total` timeout, which spans redirects, retries and the body. */
export const withTimeout =
  (ms: number): Combinator =>
  (request) => {
    const timeouts = { ...request.settings.timeouts, total: nullIfUndefined(ms) }
    return {
      ...request,
      settings: noting(true, { ...request.settings, timeouts }, 'total', 'timeouts'),
    }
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
  setting({ proxy: nullIfUndefined(urlText(url)), socketPath: undefined })

/** Connects directly, whatever the environment says. */
export const withoutProxy: Combinator = setting({ proxy: false })

/** Reaches the request's origin through a Unix socket. */
export const withSocketPath = (path: string): Combinator =>
  setting({ socketPath: nullIfUndefined(path) })

/** Connects from this IP address of the machine's. */
export const withLocalAddress = (ip: string): Combinator =>
  setting({ localAddress: nullIfUndefined(ip) })

/**
 * Connects only to the IP addresses that `allows` accepts, at every redirect. If a host has no such
 * address, that is a `ConnectError` with the code `ADDRESS_REFUSED`.
 */
export const withAddressFilter = (allows: (ip: string) => boolean): Combinator =>
  setting({ addressFilter: nullIfUndefined(allows) })

/** Sets the HTTP version, which is `'1.1'` unless set. */
export const withHttpVersion = (version: HttpVersion = defaultSettings.httpVersion): Combinator =>
  setting({ httpVersion: version })

/**
 * Sends `Expect: 100-continue`, and holds the body until the server asks for it or `ms` have passed.
 * So a request that is refused costs no upload.
 */
export const withExpectContinue = (ms: number = defaultContinueTimeout): Combinator =>
  setting({ expectContinue: ms })

/** Sets the given options of `fetch` and leaves the others. */
export const withFetchOptions = (options: FetchOptions): Combinator =>
  overriding('withFetchOptions', 'fetchOptions', options)

/** Asks for no compression, and leaves a body that is compressed anyway as it came. */
export const withoutDecompression: Combinator = setting({ decompress: false })

/** Also reads a reply that has no status line, as HTTP/0.9 `200 Assumed OK`. */
export const withLaxParsing: Combinator = setting({ lax: true })

/** Reports how far the upload and then the download have come. */
export const withProgress = (listener: (progress: Progress) => unknown): Combinator =>
  setting({ progress: listener })
