import type { IO } from 'fp-ts/IO'
import { fromNullable, type Option } from 'fp-ts/Option'
import { type CookieJar, emptyJar } from '../../cookie/store'
import { concatBytes, isBytes, noBytes, standalone, toBytes } from '../../shared/bytes'
import { isList, isObject } from '../../shared/describe'
import { trimEnd } from '../../shared/grammar'
import { type Headers, noFields, withoutFields } from '../headers/fields'
import { from, type HeadersInput } from '../headers/headers'
import { isTextual, type MediaType, mediaTypeOf } from '../headers/media-type'
import { GET, type Request } from '../request/request'
import { charsetOf } from './charset'
import { decode } from './encodings'
import { reasonFor } from './reasons'

/** A redirect that was followed. */
export interface Redirect {
  /** The URL that answered with it. */
  readonly url: string
  readonly status: number
  readonly headers: Headers
}

/** Milliseconds spent in each phase of the last hop, and in all. A skipped phase is 0. */
export interface Timings {
  /** Waiting for a turn on a connection. */
  readonly queue: number
  readonly dns: number
  /** Connecting, with any tunnel. */
  readonly connect: number
  readonly tls: number
  /** From the start of the request to the head of the answer. */
  readonly firstByte: number
  readonly download: number
  /** The whole run, with redirects and retries. */
  readonly total: number
}

export type MutableTimings = { -readonly [K in keyof Timings]: number }

export const newTimings = (): MutableTimings => ({
  queue: 0,
  dns: 0,
  connect: 0,
  tls: 0,
  firstByte: 0,
  download: 0,
  total: 0,
})

/**
 * What a cache did. A `'hit'` is fresh and a `'stale'` is not, and both come from the store alone. For
 * `'revalidated'` the server has confirmed the stored answer. A `'miss'` does not come from the store.
 */
export type CacheStatus = 'hit' | 'stale' | 'revalidated' | 'miss'

/** An answer without its body. */
export interface ResponseHead {
  readonly status: number
  readonly reason: string
  readonly httpVersion: '0.9' | '1.0' | '1.1' | '2'
  /** As received: Content-Encoding and Content-Length describe the body before decompression. */
  readonly headers: Headers
  /** The URL that answered, after redirects. */
  readonly url: string
  /** The request as it was given, before redirects. */
  readonly request: Request
  readonly redirects: ReadonlyArray<Redirect>
  readonly timings: Timings
  /** The request's jar, with what each hop set. */
  readonly cookies: CookieJar
  /** For the last hop. It is absent if the client has no cache. */
  readonly cache?: CacheStatus
}

/** A whole answer, of any status. */
export interface Response extends ResponseHead {
  /** Decompressed. */
  readonly body: Uint8Array
  readonly trailers: Headers
}

/** An answer whose body is still arriving. It is valid inside the function given to `sendStream`. */
export interface StreamingResponse extends ResponseHead {
  /** Decompressed, and read from the network only as fast as it is consumed. */
  readonly body: AsyncIterable<Uint8Array>
  /** Empty until the body has ended. */
  readonly trailers: IO<Headers>
}

/**
 * A response for a test or a stub. Text is encoded as UTF-8.
 *
 * @example
 * ```ts
 * assert.equal(Response.statusLine(Response.make(404)), '404 Not Found')
 * ```
 */
export const make = <P>(
  status: number,
  headers: HeadersInput<P> = noFields,
  body: string | Uint8Array = noBytes,
): Response => ({
  status,
  reason: reasonFor(status),
  httpVersion: '1.1',
  headers: from<P>(headers),
  url: '',
  request: GET(''),
  redirects: [],
  timings: newTimings(),
  cookies: emptyJar,
  body: typeof body === 'string' ? standalone(toBytes(body)) : body,
  trailers: noFields,
})

/** For what a function of the user's gave. */
export const isResponse = (value: unknown): value is Response =>
  isObject(value) &&
  typeof value.status === 'number' &&
  isList(value.headers) &&
  isBytes(value.body)

/** A head as a `Response`, for an error to carry when the body was not buffered. */
export const withoutBody = (head: ResponseHead): Response => ({
  ...head,
  body: noBytes,
  trailers: noFields,
})

/** Whether the status is 2xx. */
export const isSuccess = ({ status }: ResponseHead): boolean => status >= 200 && status < 300

/** The status and its phrase, as in `404 Not Found`. */
export const statusLine = ({ status, reason }: ResponseHead): string =>
  trimEnd(`${status} ${reason || reasonFor(status)}`)

/** The Content-Type, read as browsers read it. */
export const mediaType = (response: ResponseHead): Option<MediaType> =>
  fromNullable(mediaTypeOf(response.headers))

/**
 * The encoding that `text` uses. It comes from a byte-order mark, the header, or an HTML `meta` or
 * XML declaration; failing those it is UTF-8 if the bytes are valid, and else windows-1252.
 */
export const charset = (response: Response): string => charsetOf(response.headers, response.body)

/** The body as text, in the encoding that `charset` finds. */
export const text = (response: Response): string => decode(response.body, charset(response))

/** Text for `text/*` and for XML, JSON and JavaScript under `application/`; bytes for the rest. */
export const content = (response: Response): string | Uint8Array =>
  isTextual(mediaTypeOf(response.headers)) ? text(response) : response.body

/** Sets the status, and its usual phrase unless another is given. */
export const setStatus =
  (status: number, reason: string = reasonFor(status)) =>
  (response: Response): Response => ({ ...response, status, reason })

const replaceBody = (response: Response, body: Uint8Array): Response => ({
  ...response,
  headers: withoutFields(response.headers, 'content-length'),
  body,
})

/** Adds text (as UTF-8) or bytes to the end of the body, and drops the outdated Content-Length. */
export const appendBody =
  (data: string | Uint8Array) =>
  (response: Response): Response =>
    replaceBody(response, concatBytes([response.body, toBytes(data)]))

/** Empties the body, and drops the outdated Content-Length. */
export const clearBody = (response: Response): Response => replaceBody(response, noBytes)
