// The few operations that Node does in its own way, most for speed. `native.web.ts` has them in standard JavaScript.

// Nothing is taken from the globals, because jsdom hides `TextDecoder`.
const { Buffer, isUtf8: isValidUtf8 } = process.getBuiltinModule('node:buffer')
const { TextDecoder } = process.getBuiltinModule('node:util')

const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)

export const textDecoder = (
  label?: string,
  options?: { readonly fatal?: boolean; readonly ignoreBOM?: boolean },
): InstanceType<typeof globalThis.TextDecoder> => new TextDecoder(label, options)

export const isUtf8 = (bytes: Uint8Array): boolean => isValidUtf8(bytes)

export const encodeUtf8 = (text: string): Uint8Array => Buffer.from(text, 'utf8')

/** A "byte string" has one character for each byte. */
export const toByteString = (bytes: Uint8Array, start?: number, end?: number): string =>
  asBuffer(bytes).toString('latin1', start, end)

export const fromByteString = (text: string): Uint8Array => Buffer.from(text, 'latin1')

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0

export const includesByteString = (bytes: Uint8Array, text: string): boolean =>
  asBuffer(bytes).includes(text, 0, 'latin1')

/** A large array is not cleared first, so fill it before anyone can read it. */
export const allocate = (size: number): Uint8Array =>
  size < 16 * 1024 ? new Uint8Array(size) : new Uint8Array(Buffer.allocUnsafeSlow(size).buffer)

/** The last part of a path, by the system's own separators. */
export const baseName = (path: string): string =>
  process.getBuiltinModule('node:path').basename(path)

export const print = (stream: 'stdout' | 'stderr', text: string): unknown =>
  process[stream].write(text)
