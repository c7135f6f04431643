import type { Combinator } from '../message/request/request'
import { withHeader } from '../message/request/with-message'
import { decodableEncodings as list } from '../platform/node/compression/decompress'

/** The content codings that this version of Node can decode. */
export const decodableEncodings: ReadonlyArray<string> = Object.freeze(list.split(', '))

/** Writes them into Accept-Encoding, as `send` does by itself. */
export const acceptDecodable: Combinator = withHeader('Accept-Encoding', list)
