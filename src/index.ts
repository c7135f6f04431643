// The public surface. A name such as `Headers` is both a type and the module of its functions.

import * as cookieJar from './api/cookie-jar'
import * as httpError from './api/http-error'
import * as part from './api/part'
import * as requests from './api/request'
import * as response from './api/response'
import * as cookie from './cookie/cookie'
import type { Cookie as CookieType } from './cookie/model'
import type { CookieJar as CookieJarType } from './cookie/store'
import type { HttpError as HttpErrorType } from './message/error-types'
import type { Headers as HeadersType } from './message/fields'
import * as headers from './message/headers'
import type { Part as PartType } from './message/part'
import type { Request as RequestType } from './message/request'
import type { Response as ResponseType } from './message/response'
import * as userAgent from './message/user-agent'
import * as query from './uri/query'
import * as uri from './uri/uri'

export { DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT, request } from './message/request'
export * from './message/with-body'
export * from './message/with-message'
export * from './message/with-settings'
export { decodeJson, ensureSuccess, matchStatus } from './message/decode'
export { decodeEvents, decodeNdjson, readEvents } from './message/items'

export const Cookie = cookie
export type Cookie = CookieType
export const CookieJar = cookieJar
export type CookieJar = CookieJarType
export const Headers = headers
export type Headers = HeadersType
export const HttpError = httpError
export type HttpError = HttpErrorType
export const Part = part
export type Part = PartType
export const Request = requests
export type Request = RequestType
export const Response = response
export type Response = ResponseType
export const Query = query
export const Uri = uri
export const UserAgent = userAgent
