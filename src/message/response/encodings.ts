// Character encodings by their WHATWG labels, and decoders for them.

import type { Decoder } from '../../shared/bytes'
import { lazy } from '../../shared/memo'
import { textDecoder, toByteString } from '../../shared/native'
import { betterDecoder } from '../../shared/packages'
import { orUndefined } from '../../shared/parse-error'

// The labels that `TextDecoder` turns down on some or all versions of Node.
const otherLabels = new Map([
  ['iso-8859-16', 'iso-8859-16'],
  ['x-user-defined', 'x-user-defined'],
  ...[
    'csiso2022kr',
    'hz-gb-2312',
    'iso-2022-cn',
    'iso-2022-cn-ext',
    'iso-2022-kr',
    'replacement',
  ].map((label) => [label, 'replacement'] as const),
])

/** The encoding that a label names, such as `windows-1252` for `latin1`. */
export const encodingOf = (label: string | undefined): string | undefined => {
  const name = label && /^[\t\n\f\r ]*([\w.:-]+)[\t\n\f\r ]*$/.exec(label)?.[1]?.toLowerCase()
  if (!name) return undefined
  if (name === 'utf-8') return name
  return otherLabels.get(name) ?? orUndefined(() => textDecoder(name).encoding)
}

const userDefined: Decoder = {
  write: (bytes) =>
    toByteString(bytes).replace(/[\x80-\xff]/g, (byte) =>
      String.fromCharCode(0xf700 + byte.charCodeAt(0)),
    ),
  end: () => '',
}

// These encodings can hide markup, so the web reads a whole document in one as a single U+FFFD.
const replacement = (): Decoder => {
  let length = 0
  return {
    write: (bytes) => {
      length += bytes.length
      return ''
    },
    end: () => (length > 0 ? '\ufffd' : ''),
  }
}

export const decoderFor = (encoding: string): Decoder => {
  if (encoding === 'x-user-defined') return userDefined
  if (encoding === 'replacement') return replacement()
  const better = betterDecoder(encoding)
  if (better) return better
  const decoder = textDecoder(encoding === 'gbk' ? 'gb18030' : encoding)
  // Without `stream`, Node 20 takes a short cut that reads windows-1252 as Latin-1.
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() }
}

const utf8 = lazy(textDecoder)

/** The text of whole bytes, without a byte-order mark. */
export const decode = (bytes: Uint8Array, encoding: string): string => {
  if (encoding === 'utf-8') return utf8().decode(bytes)
  const decoder = decoderFor(encoding)
  return decoder.write(bytes) + (decoder.end() ?? '')
}
