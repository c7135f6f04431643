import { noBytes } from '../../shared/bytes'
import { isArrayBuffer, isBlob, nameOf } from '../../shared/web-values'
import type { Headers } from '../headers/fields'
import { from, type HeadersInput, type HeaderValue } from '../headers/headers'

// No JSON can hold a symbol, so data from outside can never pose as a file to upload.
const brand: unique symbol = Symbol('Part')

/** How a part describes itself. */
export interface PartOptions<P = Readonly<Record<string, HeaderValue>>> {
  /** Unless given, the base name of a path or the name of a `File`. */
  readonly filename?: string | undefined
  /** Unless given, the type of a `Blob`, or else found from the name's extension. */
  readonly contentType?: string | undefined
  readonly headers?: HeadersInput<P> | undefined
}

/** One part of a multipart body. Make it with `Part.of` or `Part.file`. */
export interface Part {
  readonly [brand]: true
  readonly content: string | Uint8Array | { readonly path: string }
  /** Read when the request is sent. With it, `content` is empty. */
  readonly blob?: Blob | undefined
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

/** A part that holds text, bytes, a `Blob` or a `File`. */
export const of = <P>(
  content: string | Uint8Array | ArrayBuffer | Blob,
  options?: PartOptions<P>,
): Part => {
  if (!isBlob(content))
    return make(isArrayBuffer(content) ? new Uint8Array(content) : content, options)
  const part = make(noBytes, options)
  const { filename = nameOf(content), contentType = content.type || undefined } = part
  return { ...part, blob: content, filename, contentType }
}

/** A part that is read from a file when the request is sent. */
export const file = <P>(path: string, options?: PartOptions<P>): Part => make({ path }, options)

export const isPart = (value: unknown): value is Part =>
  typeof value === 'object' && value !== null && brand in value
