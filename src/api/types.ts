/**
 * The types that share their name with a module. Import them from the root, which gives aliases of
 * them. This entry point is for TypeScript, which needs the originals to write a declaration file.
 *
 * @module fp-useragent/types
 */

export type { Cookie } from '../cookie/model'
export type { CookieJar } from '../cookie/store'
export type { HttpError } from '../message/errors/error-types'
export type { Har } from '../features/har/rules/model'
export type { Headers } from '../message/headers/fields'
export type { Part } from '../message/body/part'
export type { Request } from '../message/request/request'
export type { Response } from '../message/response/response'
export type { Robots } from '../features/robots/rules/parse'
export type { RateLimit } from '../features/rate-limit/options'
export type { Cache } from '../features/cache/options'
export type { Client } from '../client/client'
export type { Dns } from '../client/options'
export type { Connection } from '../platform/node/connection/options'
export type { Session } from '../toolkit/session/session'
export type { Stub } from '../client/stub'
export type { HttpEnv } from '../toolkit/http-env'
