// The values that JSON has no form for, and the forms that they are given.

import type { Json } from 'fp-ts/Json'
import type { Headers } from '../../message/headers/fields'
import { isBytes, standalone, toBytes, utf8Text } from '../../shared/bytes'
import { classOf, isList, isObject, kindOf } from '../../shared/describe'
import { fromByteString, toByteString } from '../../shared/native'
import { ioTs } from '../../shared/packages'
import { chosen, converted, type Decoder, list, orElse, pair, record, refined } from './decoders'

/** Text stays legible in a queue. Some databases refuse JSON that holds a NUL. */
const writeBytes = (bytes: Uint8Array): Json => {
  const utf8 = bytes.includes(0) ? undefined : utf8Text(bytes)
  return utf8 === undefined ? { base64: btoa(toByteString(bytes)) } : { utf8 }
}

const isBase64 = (text: string): boolean =>
  text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)

export const bytesDecoder = (): Decoder<Uint8Array> => {
  const { string } = ioTs()
  const base64 = refined('base64', string, isBase64)
  const fromText = converted(record({ utf8: string }), ({ utf8 }) => toBytes(utf8))
  const fromBase64 = converted(record({ base64 }), ({ base64 }) =>
    standalone(fromByteString(atob(base64))),
  )
  return chosen('bytes', (value) => (isObject(value) && 'utf8' in value ? fromText : fromBase64))
}

export const textOrBytesDecoder = (): Decoder<string | Uint8Array> => {
  const bytes = bytesDecoder()
  return chosen<string | Uint8Array>('text or bytes', (value) =>
    isObject(value) ? bytes : ioTs().string,
  )
}

export const headersDecoder = (): Decoder<Headers> => list(pair(ioTs().string, ioTs().string))

export const numberDecoder = (): Decoder<number> => orElse(ioTs().number, 'Infinity', Infinity)

/** It holds across realms, where each has its own `Object`. */
const isPlain = (value: object): boolean =>
  Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) === null

const nameOf = (value: unknown): string => {
  if (typeof value === 'number') return String(value)
  if (!isObject(value)) return kindOf(value)
  if ('aborted' in value) return 'a signal'
  if ('write' in value) return 'a stream'
  return classOf(value) === 'Object' ? 'an instance of a class' : `a ${classOf(value)}`
}

export const notData = (path: string, what: string): Error =>
  new TypeError(`${path} is ${what}, which JSON cannot hold`)

/** Leaves out each field that is `undefined`. It throws for what is not data, and names it by its `path`. */
export const writeValue = (value: unknown, path: string): Json => {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value
  if (value === Infinity) return 'Infinity'
  // JSON has no -0.
  if (typeof value === 'number' && Number.isFinite(value)) return value + 0
  if (isBytes(value)) return writeBytes(value)
  if (isList(value)) return Array.from(value, (item, at) => writeValue(item, `${path}[${at}]`))
  if (!isObject(value) || !isPlain(value)) throw notData(path, nameOf(value))
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, held]) => held !== undefined)
      .map(([name, held]) => [name, writeValue(held, path ? `${path}.${name}` : name)]),
  )
}
