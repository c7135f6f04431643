import { utf8ByteString } from './bytes'

/** `%XX` for each character of a byte string. */
export const escapeBytes = (bytes: string): string => {
  let escaped = ''
  for (let at = 0; at < bytes.length; at++) {
    escaped += `%${bytes.charCodeAt(at).toString(16).toUpperCase().padStart(2, '0')}`
  }
  return escaped
}

/** A byte string as ASCII: `%XX` for each byte above that, and the rest as it is. */
export const escapeNonAscii = (bytes: string): string => bytes.replace(/[\x80-\xff]+/g, escapeBytes)

/** `%XX` for each byte of the text's UTF-8. */
export const escapeText = (text: string): string => escapeBytes(utf8ByteString(text))

/** Undoes `%XX`, giving a byte string. A `%` that starts no escape stands for itself. */
export const unescapeToBytes = (text: string): string =>
  utf8ByteString(text).replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  )

const loneSurrogate = /\p{Surrogate}/u

/** Half a surrogate pair has no UTF-8 form. */
export const isWellFormed = (text: string): boolean => !loneSurrogate.test(text)
