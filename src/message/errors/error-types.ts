import type { CookieJar } from '../../cookie/store'
import type { Limits, Timeouts } from '../request/settings'
import type { Response } from '../response/response'

/** What every `HttpError` has. It is a real `Error`, with `cause` when there is one. */
export interface HttpErrorBase<Tag extends string> extends Error {
  readonly _tag: Tag
  /** Of the hop that failed; `''` if there was no request. */
  readonly method: string
  /** Of the hop that failed, with secrets masked; `''` if there was no request. */
  readonly url: string
  /** Whether a server may have acted on the request. */
  readonly requestSent: boolean
  /** The system's name for the cause, such as `ECONNREFUSED` or `CERT_HAS_EXPIRED`. */
  readonly code: string | undefined
  /** The jar as it stood at the failure. Like `response`, it is left out of logs. */
  readonly cookies: CookieJar
}

/** The request cannot be sent as it is. */
export type InvalidRequest = HttpErrorBase<'InvalidRequest'>

/** The name did not resolve, or the connection was refused. */
export type ConnectError = HttpErrorBase<'ConnectError'>

/** The handshake failed, or a certificate was not accepted. */
export type TlsError = HttpErrorBase<'TlsError'>

/** The proxy was out of reach, or would not make the connection. */
export interface ProxyError extends HttpErrorBase<'ProxyError'> {
  /** The proxy's answer to CONNECT, if it gave one. */
  readonly status?: number
}

/** One of the timeouts ran out. */
export interface Timeout extends HttpErrorBase<'Timeout'> {
  readonly phase: keyof Timeouts
}

/** The request's signal fired. Its reason is the `cause`. */
export type Aborted = HttpErrorBase<'Aborted'>

/** The connection ended before the answer did. */
export type ConnectionLost = HttpErrorBase<'ConnectionLost'>

/** The answer is not HTTP, or leaves doubt about where it ends. */
export type ProtocolError = HttpErrorBase<'ProtocolError'>

/** The server sent more than a limit allows. */
export interface LimitExceeded extends HttpErrorBase<'LimitExceeded'> {
  /** The name of the option that raises it. */
  readonly limit: keyof Limits | 'maxLineLength' | 'maxHeaderLines' | 'maxPages' | 'maxItemLength'
}

/** There was one redirect more than allowed. */
export type TooManyRedirects = HttpErrorBase<'TooManyRedirects'>

/** The status was not one that the caller wanted. */
export interface StatusError extends HttpErrorBase<'StatusError'> {
  readonly status: number
  readonly response: Response
}

/** The body is not what it should be: corrupt compression, bad JSON, or JSON of another shape. */
export interface DecodeError extends HttpErrorBase<'DecodeError'> {
  readonly response: Response
}

/** A file could not be read or written. */
export interface FileError extends HttpErrorBase<'FileError'> {
  readonly path: string
}

/** A function of the caller's threw or rejected. What it threw is the `cause`. */
export type CallbackError = HttpErrorBase<'CallbackError'>

/** Every way that a request can fail. Tell them apart by `_tag`. */
export type HttpError =
  | InvalidRequest
  | ConnectError
  | TlsError
  | ProxyError
  | Timeout
  | Aborted
  | ConnectionLost
  | ProtocolError
  | LimitExceeded
  | TooManyRedirects
  | StatusError
  | DecodeError
  | FileError
  | CallbackError

/** The `HttpError` that has this tag. */
export type ErrorOf<Tag extends HttpError['_tag']> = Extract<HttpError, { readonly _tag: Tag }>

/** The fields that only errors of this tag have, and optionally a `cause`, a `code` and `requestSent`. */
export type ErrorDetails<Tag extends HttpError['_tag']> = Omit<
  ErrorOf<Tag>,
  keyof HttpErrorBase<Tag>
> & { readonly cause?: unknown; readonly code?: string | undefined; readonly requestSent?: boolean }
