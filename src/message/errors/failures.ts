// The failures that more than one place can meet, each worded once.

import { emptyJar } from '../../cookie/store'
import { reasonOf } from '../../shared/describe'
import { maskBadUrl } from '../../shared/secrets'
import type { Request } from '../request/request'
import type { Limits, Timeouts } from '../request/settings'
import type { Response, ResponseHead } from '../response/response'
import type {
  CallbackError,
  ConnectionLost,
  DecodeError,
  FileError,
  HttpError,
  InvalidRequest,
  LimitExceeded,
  ProtocolError,
  Timeout,
} from './error-types'
import { is, make, withContext } from './http-error'
import { secretsOf } from './request-secrets'

export const invalidRequest = (reason: string): InvalidRequest => make('InvalidRequest', reason)

/** Throws an `InvalidRequest` if a check found a problem. */
export const refuse = (problem: string | undefined): void => {
  if (problem !== undefined) throw invalidRequest(problem)
}

export const protocolError = (reason: string): ProtocolError => make('ProtocolError', reason)

export const connectionLost = (reason: string, cause?: unknown): ConnectionLost =>
  cause === undefined
    ? make('ConnectionLost', reason)
    : make('ConnectionLost', `${reason} (${reasonOf(cause)})`, { cause })

const waitedFor: Readonly<Record<keyof Timeouts, string>> = {
  connect: 'no connection within',
  firstByte: 'no answer within',
  idle: 'no progress for',
  total: 'not finished within',
}

export const timeout = (phase: keyof Timeouts, ms: number): Timeout =>
  make('Timeout', `${waitedFor[phase]} ${ms} ms (the ${phase} timeout)`, { phase })

/** A timeout that ran out before the request was sent would otherwise read like a slow server. */
export const whileWaiting = (what: string, error: HttpError): HttpError =>
  error._tag === 'Timeout'
    ? make('Timeout', `${error.message}, while waiting for ${what}`, {
        phase: error.phase,
        requestSent: error.requestSent,
      })
    : error

const counted: Readonly<Record<keyof Limits, string>> = {
  headBytes: 'bytes in a head, its trailers or a chunk-size line',
  headerLines: 'header lines',
  bodyBytes: 'bytes in the body',
  interimResponses: 'interim responses',
  contentCodings: 'stacked codings',
}

export const limitExceeded = (limit: keyof Limits, value: number): LimitExceeded =>
  make(
    'LimitExceeded',
    `the answer has more than ${value} ${counted[limit]}; raise it with withLimits({ ${limit} })`,
    { limit },
  )

/** For the limits that are options of one function rather than of a request. */
export const optionExceeded = (limit: LimitExceeded['limit'], what: string): LimitExceeded =>
  make('LimitExceeded', `${what}; raise it with the option ${limit}`, { limit })

export const fileError = (verb: string, path: string, cause: unknown): FileError =>
  make('FileError', `cannot ${verb} ${path}: ${reasonOf(cause)}`, { path, cause })

export const callbackError = (who: string, cause: unknown): CallbackError =>
  make('CallbackError', `${who} failed: ${reasonOf(cause)}`, { cause })

/** Of a `CallbackError` that no setting of a request can avoid. */
export const storeFailedCode = 'RATE_LIMIT_STORE_FAILED'

/** Calls a function of the user's, and throws a `CallbackError` if that throws. */
export const callUser = <A>(who: string, call: () => A): A => {
  try {
    return call()
  } catch (error) {
    throw callbackError(who, error)
  }
}

/** Whatever the library throws inside is an `HttpError`; the rest comes from odd input. */
export const toHttpError = (thrown: unknown): HttpError =>
  is(thrown) ? thrown : make('InvalidRequest', reasonOf(thrown), { cause: thrown })

/** Names the request that a response answered in an error. */
export const withResponseContext = <E extends HttpError>(response: ResponseHead, error: E): E =>
  withContext(error, {
    method: response.request.method,
    url: response.url,
    requestSent: true,
    cookies: response.cookies,
    secrets: secretsOf(response),
  })

export const decodeError = (response: Response, reason: string, cause?: unknown): DecodeError => {
  const details = cause === undefined ? { response } : { response, cause }
  return withResponseContext(response, make('DecodeError', reason, details))
}

/** Names the request in an error that comes from outside any run. */
export const withRequestContext = (request: Request, thrown: unknown): HttpError => {
  const error = toHttpError(thrown)
  const { method, url, settings } = Object(request) as Partial<Request>
  return withContext(error, {
    method: typeof method === 'string' ? maskBadUrl(method) : '',
    url: typeof url === 'string' ? maskBadUrl(url, settings?.secrets) : '',
    requestSent: error.requestSent,
    cookies: settings?.cookies ?? emptyJar,
    secrets: secretsOf({ request }),
  })
}
