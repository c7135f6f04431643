/**
 * The types that share their name with a module. Import them from the root, which gives aliases of
 * them. This entry point is for TypeScript, which needs the originals to write a declaration file.
 *
 * @module fp-useragent/types
 */

export type { Cookie } from '../cookie/model'
export type { CookieJar } from '../cookie/store'
export type { HttpError } from '../message/error-types'
export type { Headers } from '../message/fields'
export type { Part } from '../message/part'
export type { Request } from '../message/request'
export type { Response } from '../message/response'
export type { Client } from '../runtime/client'
export type { Connection } from '../runtime/connection/connection'
export type { Session } from '../runtime/session'
export type { Stub } from '../runtime/stub'
