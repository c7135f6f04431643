import type { Combinator } from '../message/request/request'
import { withHeader } from '../message/request/with-message'
import { runtime } from './runtime'

export { Eq, format, parse, show, Show } from '../http1/request-text'
export { addCookies } from '../message/request/cookie-headers'
export { toCurl } from '../message/request/curl'
export { appendBody, bytes, clearBody, text } from '../message/body/request-body'
export { fromJson, toJson } from './request-json'

const { codings } = runtime.platform.compression

/** The content codings that this platform can decode. */
export const decodableEncodings: ReadonlyArray<string> = Object.freeze(codings.split(', '))

/** Writes them into Accept-Encoding, as `send` does by itself. */
export const acceptDecodable: Combinator = withHeader('Accept-Encoding', codings)
