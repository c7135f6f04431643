import type { Headers } from '../headers/fields'
import { from, type HeadersInput, type HeaderValue } from '../headers/headers'

// No JSON can hold a symbol, so data from outside can never pose as a file to upload.
const brand: unique symbol = Symbol('Part')

/** How a part describes itself. */
export interface PartOptions<P = Readonly<Record<string, HeaderValue>>> {
  /** For a file, its base name unless given. */
  readonly filename?: string | undefined
  /** For a file, found from its extension unless given. */
  readonly contentType?: string | undefined
  readonly headers?: HeadersInput<P> | undefined
}

/** One part of a multipart body. Make it with `Part.of` or `Part.file`. */
export interface Part {
  readonly [brand]: true
  readonly content: string | Uint8Array | { readonly path: string }
  readonly filename: string | undefined
  readonly contentType: string | undefined
  readonly headers: Headers
}

const make = <P>(content: Part['content'], options: PartOptions<P> = {}): Part => ({
  [brand]: true,
  content,
  filename: options.filename,
  contentType: options.contentType,
  headers: from<P>(options.headers ?? []),
})

/** A part that holds text or bytes. */
export const of = <P>(content: string | Uint8Array, options?: PartOptions<P>): Part =>
  make(content, options)

/** A part that is read from a file when the request is sent. */
export const file = <P>(path: string, options?: PartOptions<P>): Part => make({ path }, options)

export const isPart = (value: unknown): value is Part =>
  typeof value === 'object' && value !== null && brand in value
