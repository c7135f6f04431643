// How a request is to be sent. All of it is data on the request.

import { type CookieJar, emptyJar } from '../../cookie/store'
import type { Secrets } from '../../shared/secrets'
import type { Headers } from '../headers/fields'
import type { HeadersInput } from '../headers/headers'
import type { FetchOptions } from './fetch-options'

/** Time limits in milliseconds. `Infinity` is no limit. */
export interface Timeouts {
  /** To open a connection, with its DNS look-up, tunnel and TLS. 30 s unless set. */
  readonly connect: number
  /** From the end of the request to the first byte of the answer. 180 s unless set. */
  readonly firstByte: number
  /** Without progress, once a message is under way. 180 s unless set. */
  readonly idle: number
  /** For all redirects and retries, and the body, but not a client's `middleware`. None unless set. */
  readonly total: number
}

/** The most that a server may send. `Infinity` is no limit. */
export interface Limits {
  /** In a response head, in its trailers, or in a chunk-size line. 256 KiB unless set. */
  readonly headBytes: number
  /** In a response head, or in its trailers. 2,000 unless set. */
  readonly headerLines: number
  /** After decompression. Unless set, 256 MiB for `send` and none for streams. */
  readonly bodyBytes: number | undefined
  /** 1xx responses before the final one. 16 unless set. */
  readonly interimResponses: number
  /** Codings stacked on one body. 5 unless set. */
  readonly contentCodings: number
}

/** Whom to trust and who to be. Each option but `pins` means what it does in `node:tls`. */
export interface TlsOptions {
  /** Certificates to trust in place of Node's, as PEM. */
  readonly ca?: string | Uint8Array | ReadonlyArray<string | Uint8Array> | undefined
  readonly crl?: string | Uint8Array | ReadonlyArray<string | Uint8Array> | undefined
  readonly cert?: string | Uint8Array | undefined
  readonly key?: string | Uint8Array | undefined
  readonly pfx?: Uint8Array | undefined
  readonly passphrase?: string | undefined
  /** The name to send by SNI and to check the certificate against, in place of the URL's host. */
  readonly servername?: string | undefined
  /** `false` turns verification off. */
  readonly rejectUnauthorized?: boolean | undefined
  readonly minVersion?: 'TLSv1' | 'TLSv1.1' | 'TLSv1.2' | 'TLSv1.3' | undefined
  readonly maxVersion?: 'TLSv1' | 'TLSv1.1' | 'TLSv1.2' | 'TLSv1.3' | undefined
  readonly ciphers?: string | undefined
  /** Flags of OpenSSL's from `crypto.constants`, such as `SSL_OP_LEGACY_SERVER_CONNECT`. */
  readonly secureOptions?: number | undefined
  /** The server's public key must be one of these, each written as curl does: `sha256//BASE64`. */
  readonly pins?: ReadonlyArray<string> | undefined
}

/** What a proxy is given, and the origin is not. */
export interface ProxyOptions<H = HeadersInput> {
  /** Sent with CONNECT, and with a plain request that the proxy forwards. They count as secrets. */
  readonly headers?: H | undefined
  /** For the connection to an https proxy. */
  readonly tls?: TlsOptions | undefined
}

/** When and how often to try again. */
export interface RetryPolicy {
  /** The most retries in one run. 0 unless set. */
  readonly limit: number
  /** The first wait is between half of this and all of it; each later one doubles. 250 ms. */
  readonly baseDelay: number
  /** No wait is longer. Without `maxRetryAfter`, that holds even if Retry-After asks for more. 30 s. */
  readonly maxDelay: number
  /**
   * Retry-After is obeyed in full up to this. An answer that asks for more, or for more than is left
   * of the total timeout, is returned at once.
   */
  readonly maxRetryAfter?: number | undefined
  /** 408, 429, 500, 502, 503 and 504 unless set. */
  readonly statuses: ReadonlyArray<number>
  /** Whether a POST or PATCH that the server may have seen is sent again. `false` unless set. */
  readonly nonIdempotent: boolean
}

/** `'2'` asks for HTTP/2 by ALPN and falls back to 1.1. */
export type HttpVersion = '1.0' | '1.1' | '2' | '2-prior-knowledge'

/** How a request uses caches. Each mode means what it does in fetch. */
export type CacheMode =
  'default' | 'no-store' | 'reload' | 'no-cache' | 'force-cache' | 'only-if-cached'

/** Credentials for the request's origin. */
export type Auth =
  | {
      readonly _tag: 'Basic' | 'Digest'
      readonly user: string
      readonly password: string
      /** With `'Digest'`: a server that offers only Basic gets that. */
      readonly orBasic?: boolean | undefined
    }
  | { readonly _tag: 'Bearer'; readonly token: string }

/** Where debug output goes: stderr, stdout, a file by its path, a stream or a function. */
export type DebugSink =
  | 'stderr'
  | 'stdout'
  | (string & Record<never, never>)
  | { readonly write: (text: string) => unknown }
  | ((text: string) => unknown)

/** How far a body has come. Bytes are counted as they travel, so before decompression. */
export interface Progress {
  readonly direction: 'upload' | 'download'
  readonly bytes: number
  readonly total: number | undefined
}

/** Some of the settings in `A`. One that is missing or `undefined` stays as it was. */
export type Overrides<A> = { readonly [K in keyof A]?: A[K] | undefined }

/** Everything about a request but its message. Change it with the `with…` combinators. */
export interface Settings {
  readonly baseUrl: string | undefined
  readonly pathAsIs?: boolean | undefined
  /** Default headers that are not to be sent, in lower case. */
  readonly omittedHeaders: ReadonlyArray<string>
  readonly auth: Auth | undefined
  readonly secrets?: Secrets | undefined
  readonly cookies: CookieJar
  /** `false` hands a redirect back as the answer. */
  readonly maxRedirects: number | false
  readonly retry: RetryPolicy
  readonly timeouts: Timeouts
  readonly limits: Limits
  readonly signal: AbortSignal | undefined
  readonly tls: TlsOptions
  /** `undefined` leaves it to the environment, and `false` is no proxy. */
  readonly proxy: string | false | undefined
  readonly proxyHeaders?: Headers | undefined
  readonly proxyTls?: TlsOptions | undefined
  readonly socketPath: string | undefined
  readonly localAddress?: string | undefined
  readonly addressFilter?: ((ip: string) => boolean) | undefined
  readonly httpVersion: HttpVersion
  /** How long a body waits for the server's 100, in ms. If it is set, Expect is sent. */
  readonly expectContinue?: number | undefined
  readonly decompress: boolean
  readonly lax: boolean
  readonly debug: DebugSink | undefined
  readonly progress: ((progress: Progress) => unknown) | undefined
  readonly fetchOptions?: FetchOptions | undefined
  readonly cacheMode?: CacheMode | undefined
  /** What a combinator could not accept. Sending gives it as an `InvalidRequest`. */
  readonly problem: string | undefined
  /**
   * Whether a setting such as `retry.limit` was set, where its value would mislead: see `isSet`.
   *
   * @internal
   */
  readonly explicit?: Readonly<Record<string, boolean>> | undefined
  /**
   * The settings that were given a function, such as `retry.when`. JSON drops a function without a
   * trace, so each has a `NaN` here, which JSON turns into `null`: see `lostFunction`.
   *
   * @internal
   */
  readonly functions?: Readonly<Record<string, number | null | undefined>> | undefined
  /**
   * See `hasLeftOrigin`.
   *
   * @internal
   */
  readonly crossOrigin?: true | undefined
}

export const defaultBodyBytes: number = 256 * 1024 * 1024

export const defaultContinueTimeout = 1000

export const defaultSettings: Settings = {
  baseUrl: undefined,
  pathAsIs: undefined,
  omittedHeaders: [],
  auth: undefined,
  secrets: undefined,
  cookies: emptyJar,
  maxRedirects: 5,
  retry: {
    limit: 0,
    baseDelay: 250,
    maxDelay: 30_000,
    statuses: [408, 429, 500, 502, 503, 504],
    nonIdempotent: false,
  },
  timeouts: { connect: 30_000, firstByte: 180_000, idle: 180_000, total: Infinity },
  limits: {
    headBytes: 256 * 1024,
    headerLines: 2000,
    bodyBytes: undefined,
    interimResponses: 16,
    contentCodings: 5,
  },
  signal: undefined,
  tls: {},
  proxy: undefined,
  proxyHeaders: undefined,
  proxyTls: undefined,
  socketPath: undefined,
  localAddress: undefined,
  addressFilter: undefined,
  httpVersion: '1.1',
  expectContinue: undefined,
  decompress: true,
  lax: false,
  debug: undefined,
  progress: undefined,
  fetchOptions: undefined,
  cacheMode: undefined,
  problem: undefined,
  explicit: undefined,
  functions: undefined,
}

// Spreading defines each key, so one named `__proto__` stays a key and is refused as unknown.
export const override = <A extends object>(base: A, changes: Overrides<A>): A => {
  if (!Object.values(changes).includes(undefined)) return { ...base, ...changes }
  const given = Object.entries(changes).filter(([, value]) => value !== undefined)
  return { ...base, ...Object.fromEntries(given) }
}

/** For an argument that must be given: unlike `undefined`, `null` is refused when it is checked. */
export const nullIfUndefined = <A>(value: A): A => value ?? (null as A)

const socketSettings = [
  'tls',
  'proxy',
  'proxyHeaders',
  'proxyTls',
  'socketPath',
  'localAddress',
  'addressFilter',
  'httpVersion',
  'expectContinue',
  'lax',
] as const

/** The settings that decide how a server is reached, which only sockets have. */
export const socketSettingsOf = (settings: Settings): Partial<Settings> =>
  Object.fromEntries(socketSettings.map((name) => [name, settings[name]]))
