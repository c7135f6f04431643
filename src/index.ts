/**
 * The public surface. A name such as `Headers` is both a type and the module of its functions.
 *
 * @module fp-useragent
 */

import * as cache from './api/cache'
import * as client from './api/client'
import * as connection from './api/connection'
import * as cookieFile from './api/cookie-file'
import * as cookieJar from './api/cookie-jar'
import * as dns from './api/dns'
import * as har from './api/har'
import * as httpError from './api/http-error'
import * as http1 from './api/http1'
import * as part from './api/part'
import * as rateLimit from './api/rate-limit'
import * as requests from './api/request'
import * as response from './api/response'
import * as robots from './api/robots'
import type * as types from './api/types'
import * as cookie from './cookie/cookie'
import * as headers from './message/headers/headers'
import * as userAgent from './message/headers/user-agent'
import * as session from './api/session'
import * as simple from './api/simple'
import * as stub from './api/stub'
import * as httpEnv from './toolkit/http-env'
import * as query from './uri/query'
import * as uri from './uri/uri'

export {
  decodeJson,
  decodeJsonWith,
  ensureSuccess,
  expectJson,
  matchStatus,
} from './message/response/decode'
export { decodeEventData, decodeEvents } from './message/response/event-data'
export { readEvents } from './message/response/events'
export { decodeNdjson } from './message/response/ndjson'
export { DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT, request } from './message/request/request'
export * from './api/combinators'
export { isPublicAddress } from './rules/address'
export { refreshingBearer } from './api/bearer'
export { collect } from './toolkit/collect'
export { traverseConcurrently } from './toolkit/traverse'
export { download, eventSource, paginate, send, sendStream } from './api/default-client'

/** HTTP caches, for the option `cache` of a client. @namespace */
export const Cache = cache
export type Cache = types.Cache
/** Clients with their own pool, middleware or transport. @namespace */
export const Client = client
export type Client = types.Client
/** One raw HTTP/1 connection. @namespace */
export const Connection = connection
export type Connection = types.Connection
/** Single cookies. @namespace */
export const Cookie = cookie
export type Cookie = types.Cookie
/** Cookie jars on disk. @namespace */
export const CookieFile = cookieFile
/** Immutable sets of cookies. @namespace */
export const CookieJar = cookieJar
export type CookieJar = types.CookieJar
/** Looking up names, for the option `dns` of a client. @namespace */
export const Dns = dns
export type Dns = types.Dns
/** Recordings of requests and their answers, as HAR files. @namespace */
export const Har = har
export type Har = types.Har
/** Ordered headers, with case and repeats kept. @namespace */
export const Headers = headers
export type Headers = types.Headers
/** The HTTP/1 wire format, without I/O. @namespace */
export const Http1 = http1
/** Requests as `ReaderTaskEither`, with the client in the environment. @namespace */
export const HttpEnv = httpEnv
export type HttpEnv = types.HttpEnv
/** The ways in which a request can fail. @namespace */
export const HttpError = httpError
export type HttpError = types.HttpError
/** The parts of multipart bodies. @namespace */
export const Part = part
export type Part = types.Part
/** Query strings. @namespace */
export const Query = query
/** Pacing, for the option `rateLimit` of a client. @namespace */
export const RateLimit = rateLimit
export type RateLimit = types.RateLimit
/** Requests as messages. @namespace */
export const Request = requests
export type Request = types.Request
/** Reading and making responses. @namespace */
export const Response = response
export type Response = types.Response
/** robots.txt files, and the option `robots` of a client. @namespace */
export const Robots = robots
export type Robots = types.Robots
/** Clients that keep cookies. @namespace */
export const Session = session
export type Session = types.Session
/** One call for each of the commonest jobs. @namespace */
export const Simple = simple
/** Clients for tests. @namespace */
export const Stub = stub
export type Stub = types.Stub
/** URIs from their pieces. @namespace */
export const Uri = uri
/** The User-Agent headers of browsers. @namespace */
export const UserAgent = userAgent

export type { CookieFileOptions, CookieFormat } from './cookie/formats/file'
export type { CookieAttributes } from './cookie/model'
export type { WireOptions, WireRequest } from './http1/format'
export type { Parser, ParserEvent, ParserOptions, WireHead } from './http1/incremental'
export type { Matched, StatusHandlers } from './message/response/decode'
export type { JsonOptions } from './message/response/json'
export type {
  Aborted,
  CallbackError,
  ConnectError,
  ConnectionLost,
  DecodeError,
  ErrorDetails,
  ErrorOf,
  FileError,
  HttpErrorBase,
  InvalidRequest,
  LimitExceeded,
  ProtocolError,
  ProxyError,
  StatusError,
  Timeout,
  TlsError,
  TooManyRedirects,
} from './message/errors/error-types'
export type { Field, LineEnding } from './message/headers/fields'
export type { HeadersInput, HeaderValue } from './message/headers/headers'
export type { ErrorHandlers } from './message/errors/http-error'
export type { ServerSentEvent } from './message/response/event-parser'
export type { ItemOptions } from './message/response/items'
export type { MediaType } from './message/headers/media-type'
export type { PartOptions } from './message/body/part'
export type { Body, Combinator, StreamFactory } from './message/request/request'
export type {
  CacheStatus,
  Redirect,
  ResponseHead,
  StreamingResponse,
  Timings,
} from './message/response/response'
export type {
  Auth,
  CacheMode,
  DebugSink,
  HttpVersion,
  Limits,
  Overrides,
  Progress,
  ProxyOptions,
  RetryPolicy,
  Settings,
  Timeouts,
  TlsOptions,
} from './message/request/settings'
export type { FetchOptions } from './message/request/fetch-options'
export type { UserAgentPreset } from './message/headers/user-agent'
export type { DnsOptions, Lookup } from './client/options'
export type { ConnectionOptions, ConnectionSettings } from './platform/node/connection/options'
export type { Middleware, Send } from './client/middleware'
export type { EventSourceOptions } from './toolkit/event-source'
export type { PageOptions } from './toolkit/pages/paginate'
export type { SessionOptions } from './toolkit/session/session'
export type { Summary } from './api/simple'
export type { Transport } from './core/transport'
export type { Codec, Decoding, StandardSchema } from './shared/codec'
export type { Secrets } from './shared/secrets'
export type { NestedParams, ParamStyle } from './uri/param-style'
export type { ParseError } from './shared/parse-error'
export type { Keyed, OneOrMany, Params, Scalar } from './uri/params'
export type { Parts as UriParts } from './uri/uri'

export type { ClientOptions, StubOptions } from './api/client-options'
export type { BearerToken } from './features/bearer/token-cache'
export type { CacheStore } from './features/cache/byte-store'
export type { CacheOptions } from './features/cache/options'
export type { ErrorEvent, RequestEvent, ResponseEvent } from './features/debug/debug'
export type { Recorder, RecorderOptions } from './features/har/options'
export type {
  HarEntry,
  HarFailure,
  HarPair,
  HarRequest,
  HarResponse,
} from './features/har/rules/model'
export type { RateLimitOptions } from './features/rate-limit/options'
export type { RedisStoreOptions } from './features/rate-limit/redis-store'
export type { RateLimitStore } from './features/rate-limit/store'
export type { RetryOptions } from './features/retry/options'
export type { RobotsOptions, RobotsPolicy } from './features/robots/options'
export type { RobotsGroup } from './features/robots/rules/parse'
