// Credentials that one hop has shown, to be masked wherever any hop repeats them.

import { utf8Text } from '../../../shared/bytes'
import { fromByteString } from '../../../shared/native'
import { escapeNonAscii, unescapeToBytes } from '../../../shared/percent'
import { mask } from '../../../shared/secrets'
import { spellingsOf } from '../../../uri/spellings'

const word = /\w+/g

/** A shorter value, a number or a URL would be found where it is no secret. */
const isCredential = (value: string): boolean => value.length >= 8 && !/^\d+$|^https?:/.test(value)

/** The secrets of one length that have a word at one offset. */
interface Group {
  readonly offset: number
  readonly length: number
  readonly secrets: Set<string>
}

/** However many it holds, it reads a text once. Each is filed under its longest word. */
export class KnownSecrets {
  private readonly byWord = new Map<string, Group[]>()

  /** Takes a value as it stood, which may be escaped. */
  learn(value: string): void {
    if (!isCredential(value)) return
    const plain = utf8Text(fromByteString(unescapeToBytes(escapeNonAscii(value)))) ?? value
    for (const text of [value, ...spellingsOf(plain)]) this.add(text)
  }

  add(text: string): void {
    const [longest] = [...text.matchAll(word)].sort((a, b) => b[0].length - a[0].length)
    if (!longest) return
    const [offset, { length }] = [longest.index, text]
    const groups = this.byWord.get(longest[0]) ?? []
    const group = groups.find((one) => one.offset === offset && one.length === length)
    if (group) group.secrets.add(text)
    else this.byWord.set(longest[0], [...groups, { offset, length, secrets: new Set([text]) }])
  }

  /** A JSON key stays, even if somebody's password is `password`. */
  mask(text: string): string {
    if (this.byWord.size === 0) return text
    let result = ''
    let copied = 0
    for (const found of text.matchAll(word)) {
      for (const { offset, length, secrets } of this.byWord.get(found[0]) ?? []) {
        const [start, end] = [found.index - offset, found.index - offset + length]
        const isName = /^(?:"\s*:|=[^=])/.test(text.slice(end, end + 4))
        if (start < copied || isName || !secrets.has(text.slice(start, end))) continue
        result += text.slice(copied, start) + mask
        copied = end
      }
    }
    return result + text.slice(copied)
  }
}
