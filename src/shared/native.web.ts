// What `native.ts` has, in standard JavaScript.

import { orUndefined } from './parse-error'

export const textDecoder = (
  label?: string,
  options?: { readonly fatal?: boolean; readonly ignoreBOM?: boolean },
): InstanceType<typeof TextDecoder> => new TextDecoder(label, options)

export const isUtf8 = (bytes: Uint8Array): boolean =>
  orUndefined(() => textDecoder('utf-8', { fatal: true }).decode(bytes)) !== undefined

export const encodeUtf8 = (text: string): Uint8Array => new TextEncoder().encode(text)

// A call takes only so many arguments.
const bytesPerCall = 8192

export const toByteString = (bytes: Uint8Array, start?: number, end?: number): string => {
  const wanted = bytes.subarray(start, end)
  let text = ''
  for (let at = 0; at < wanted.length; at += bytesPerCall) {
    text += String.fromCharCode(...wanted.subarray(at, at + bytesPerCall))
  }
  return text
}

export const fromByteString = (text: string): Uint8Array =>
  new Uint8Array(text.length).map((_, at) => text.charCodeAt(at))

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && a.every((byte, at) => byte === b[at])

export const includesByteString = (bytes: Uint8Array, text: string): boolean => {
  const wanted = fromByteString(text)
  const [first = 0] = wanted
  for (let at = bytes.indexOf(first); at >= 0; at = bytes.indexOf(first, at + 1)) {
    if (sameBytes(bytes.subarray(at, at + wanted.length), wanted)) return true
  }
  return false
}

export const allocate = (size: number): Uint8Array => new Uint8Array(size)

export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1)

export const print = (stream: 'stdout' | 'stderr', text: string): unknown =>
  console[stream === 'stdout' ? 'log' : 'error'](text.trimEnd())
