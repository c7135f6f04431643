import { lazy } from './memo'
import { encodeUtf8, fromByteString, isUtf8, textDecoder, toByteString } from './native'

export const noBytes: Uint8Array = new Uint8Array(0)

/** Unlike `instanceof`, this also knows arrays from another realm, such as a test runner's. */
export const isBytes = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) &&
  (value as Uint8Array)[Symbol.toStringTag] === ('Uint8Array' as string)

/** A plain array whose `buffer` holds these bytes and no others. Copies only if it must. */
export const standalone = (bytes: Uint8Array): Uint8Array =>
  bytes.byteLength === bytes.buffer.byteLength
    ? new Uint8Array(bytes.buffer)
    : new Uint8Array(bytes)

/** Text as UTF-8; bytes as they are. */
export const toBytes = (data: string | Uint8Array): Uint8Array =>
  typeof data === 'string' ? encodeUtf8(data) : data

export const concatBytes = (pieces: ReadonlyArray<Uint8Array>): Uint8Array => {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0))
  let at = 0
  for (const piece of pieces) {
    whole.set(piece, at)
    at += piece.length
  }
  return whole
}

const verbatim = lazy(() => textDecoder('utf-8', { ignoreBOM: true }))

/** The text that the bytes spell in UTF-8, if they are valid. A byte-order mark is kept. */
export const utf8Text = (bytes: Uint8Array): string | undefined =>
  isUtf8(bytes) ? verbatim().decode(bytes) : undefined

// A "byte string" has one character for each byte. Message heads and cookies are held that way,
// because HTTP gives them no encoding and they must go back exactly as they came.

export const utf8ByteString = (text: string): string => toByteString(toBytes(text))

const beyondLatin1 = /[\u0100-\uffff]/

/** Leaves a byte string alone, and encodes text that cannot be one as UTF-8. */
export const ensureByteString = (text: string): string =>
  beyondLatin1.test(text) ? utf8ByteString(text) : text

/** The text that a byte string spells in UTF-8. If it spells none, it stands for itself. */
export const utf8OrAsIs = (text: string): string =>
  utf8Text(fromByteString(ensureByteString(text))) ?? text

/** The encoding that a byte-order mark announces. */
export const bomEncoding = (bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | undefined => {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8'
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  return undefined
}

/** Turns bytes into text, a piece at a time. */
export interface Decoder {
  readonly write: (bytes: Uint8Array) => string
  readonly end: () => string | undefined
}

// Without a mark, UTF-16 shows by the zero half of its first character, which is always ASCII.
export const guessUtf16 = ([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined => {
  if (first !== 0 && second === 0) return 'utf-16le'
  return first === 0 && second !== 0 ? 'utf-16be' : undefined
}

/** A text file as an editor or a shell saved it, without a byte-order mark, and as UTF-8 if they were UTF-16. */
export const plainBytes = (bytes: Uint8Array): Uint8Array => {
  const encoding = bomEncoding(bytes) ?? guessUtf16(bytes)
  if (encoding === undefined) return bytes
  if (encoding === 'utf-8') return plainBytes(bytes.subarray(3))
  return toBytes(textDecoder(encoding, { fatal: true }).decode(bytes))
}

/** The unsigned number that the bytes spell, lowest byte first. */
export const littleEndian = (bytes: Uint8Array): number =>
  bytes.reduceRight((number, byte) => number * 256 + byte, 0)
