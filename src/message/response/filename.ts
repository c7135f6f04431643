// The name that Content-Disposition suggests for a file: RFC 6266.

import { fromNullable, type Option } from 'fp-ts/Option'
import { toBytes, utf8OrAsIs, utf8Text } from '../../shared/bytes'
import { parametersOf } from '../../shared/grammar'
import { fromByteString, textDecoder } from '../../shared/native'
import { escapeNonAscii, unescapeToBytes } from '../../shared/percent'
import { firstValue } from '../headers/fields'
import { decode, encodingOf } from './encodings'
import type { ResponseHead } from './response'

/** RFC 8187 §3.2: `charset'language'escaped-bytes`. */
const extendedValue = (value: string): string | undefined => {
  const [, label, escaped] = /^([^']*)'[^']*'(.*)$/s.exec(value) ?? []
  const encoding = encodingOf(label)
  // These would turn the plain letters of a name into other characters.
  const garbles = /^(?:utf-16|replacement)/.test(encoding ?? '')
  if (escaped === undefined || encoding === undefined || garbles) return undefined
  const bytes = fromByteString(unescapeToBytes(escapeNonAscii(escaped)))
  return encoding === 'utf-8' ? utf8Text(bytes) : decode(bytes, encoding)
}

/** Windows takes these for devices, with any extension. */
const device = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i

// The most that common file systems allow, less one for the mark before a device's name.
const maxBytes = 254

const withoutEnds = (name: string): string => {
  const characters = Array.from(name)
  const isKept = (character: string): boolean => !/[.\s]/.test(character)
  return characters
    .slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1)
    .join('')
}

/** Cuts the stem, so that the extension stays. */
const shortened = (name: string): string => {
  if (toBytes(name).length <= maxBytes) return name
  const extension = /\.[^.]{1,16}$/.exec(name)?.[0] ?? ''
  const stem = toBytes(name).subarray(0, maxBytes - toBytes(extension).length)
  return textDecoder().decode(stem, { stream: true }) + extension
}

/** §4.3. Marks of direction go too, since they can make `gpj.exe` look like `exe.jpg`. */
const safeName = (suggested = ''): string | undefined => {
  const last = suggested.slice(
    Math.max(suggested.lastIndexOf('/'), suggested.lastIndexOf('\\')) + 1,
  )
  const plain = last.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '').replace(/[<>:"|?*]/g, '_')
  const name = withoutEnds(shortened(withoutEnds(plain)))
  // To a shell, `~` is the home folder.
  return device.test(name) || name === '~' ? `_${name}` : name || undefined
}

/**
 * The name that the server suggests for the body, made safe to save under: it is never a path, a hidden
 * file or a name that Windows reserves. It may be the name of a file that you already have.
 *
 * @example
 * ```ts
 * const response = Response.make(200, { 'Content-Disposition': 'attachment; filename="../a.txt"' })
 * assert.deepEqual(Response.filename(response), O.some('a.txt'))
 * ```
 */
export const filename = ({ headers }: ResponseHead): Option<string> => {
  const parameters = parametersOf(firstValue(headers, 'content-disposition') ?? '', ';')
  return fromNullable(
    safeName(extendedValue(parameters.get('filename*') ?? '')) ??
      // The RFC says Latin-1, but servers send UTF-8 and browsers read it.
      safeName(utf8OrAsIs(parameters.get('filename') ?? '')),
  )
}
