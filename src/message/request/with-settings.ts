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

/**
 * Ends the request with `Aborted` when the signal fires.
 *
 * A request has one signal. A later `withSignal` replaces an earlier one, even with `undefined`. To
 * obey two, give it `AbortSignal.any([first, second])`.
 */
export const withSignal = (signal: AbortSignal | undefined): Combinator => setting({ signal })

/** Sets the given limits and leaves the others. */
export const withLimits = (limits: Overrides<Limits>): Combinator =>
  overriding('withLimits', 'limits', limits)

/**
 * Sets the given TLS options and leaves the others.
 *
 * - `NODE_TLS_REJECT_UNAUTHORIZED` has no effect.
 * - `pins` holds for every https hop, even with verification off.
 * - TLS sessions are resumed. If a handshake with one fails, it is made again without.
 * - An old server without secure renegotiation needs
 *   `secureOptions: crypto.constants.SSL_OP_LEGACY_SERVER_CONNECT`.
 */
export const withTls = (options: TlsOptions): Combinator => overriding('withTls', 'tls', options)

/**
 * Goes through an `http`, `https`, `socks5` or `socks5h` proxy, whatever the environment says.
 *
 * - https goes through a CONNECT tunnel, which is asked for with the request's User-Agent. The
 *   certificate is checked against the target.
 * - Plain http is handed to the proxy. So the proxy's 407 is an ordinary answer, and not a
 *   `ProxyError`.
 * - Proxy credentials never reach the origin. Nor does a Proxy-Authorization header of your own.
 * - The user and password of the URL are sent as Basic, until the proxy asks for Digest. A client then
 *   goes on with Digest.
 * - A SOCKS user or password may have at most 255 bytes.
 */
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
 * Connects only to the IP addresses that `allows` accepts. If a host has no such address, that is a
 * `ConnectError` with the code `ADDRESS_REFUSED`.
 *
 * - `allows` sees each address before it is used, also after a redirect and for a pooled connection. It
 *   must return `true` or `false` at once.
 * - It sees one spelling of each address. `0x7f.1`, `[::ffff:127.0.0.1]` and `0.0.0.0` are all
 *   `127.0.0.1`.
 * - It works through a `socks5` proxy. With any other proxy, a socket path or fetch, it cannot see the
 *   address, so the request is an `InvalidRequest`.
 */
export const withAddressFilter = (allows: (ip: string) => boolean): Combinator =>
  setting({ addressFilter: nullIfUndefined(allows) })

/**
 * Sets the HTTP version, which is `'1.1'` unless set. HTTP/1.0 has no chunks, so a streamed body needs
 * a Content-Length there. Over HTTP/2:
 *
 * - Requests to an origin share one connection, and wait if it has all the streams that the server
 *   allows. If no stream ends for 250 ms, they open another.
 * - A stream that the server refused is sent again, even a POST, because the server did nothing with
 *   it.
 * - Under `'2'`, a request for which the server demands HTTP/1.1 is sent again with that.
 * - Repeated request headers are joined with commas.
 * - If a request times out or is aborted while its connection is silent, the client sends a PING. New
 *   requests wait for the reply, for up to 50 ms plus three round trips. If none comes, they open a new
 *   connection.
 */
export const withHttpVersion = (version: HttpVersion = defaultSettings.httpVersion): Combinator =>
  setting({ httpVersion: version })

/**
 * Sends `Expect: 100-continue`, and holds the body until the server asks for it. So a request that is
 * refused costs no upload.
 *
 * A server that says nothing gets the body after `ms`, which is 1 s unless set, or after half the
 * `idle` timeout. After a 417 the request is sent again without the header.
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
