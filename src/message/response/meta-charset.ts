// The HTML Standard's "prescan a byte stream to determine its encoding".

import { encodingOf } from './encodings'

class Scanner {
  at = 0
  constructor(readonly text: string) {}

  get done(): boolean {
    return this.at >= this.text.length
  }

  /** Consumes what a sticky pattern matches here, if anything. */
  take(pattern: RegExp): string {
    pattern.lastIndex = this.at
    const taken = pattern.exec(this.text)?.[0] ?? ''
    this.at += taken.length
    return taken
  }

  /** Moves past the next `end`, and gives what stood before it. */
  until(end: string): string {
    const found = this.text.indexOf(end, this.at)
    const taken = this.text.slice(this.at, found < 0 ? undefined : found)
    this.at += taken.length + end.length
    return taken
  }
}

const spaces = /[\t\n\f\r ]*/y

const readValue = (scanner: Scanner): string => {
  scanner.take(spaces)
  if (!scanner.take(/=[\t\n\f\r ]*/y)) return ''
  const mark = scanner.take(/["']/y)
  return mark ? scanner.until(mark) : scanner.take(/[^\t\n\f\r >]*/y)
}

/** The attributes up to the end of a tag; none if the tag never ends. */
const readAttributes = (scanner: Scanner): ReadonlyMap<string, string> => {
  const attributes = new Map<string, string>()
  while (!scanner.done) {
    scanner.take(/[\t\n\f\r /]*/y)
    if (scanner.take(/>/y)) return attributes
    const name = scanner.take(/=?[^\t\n\f\r />=]*/y)
    const value = readValue(scanner)
    if (!attributes.has(name)) attributes.set(name, value)
  }
  return new Map()
}

const labelIn = (attributes: ReadonlyMap<string, string>): string | undefined => {
  if (attributes.has('charset')) return attributes.get('charset')
  if (attributes.get('http-equiv') !== 'content-type') return undefined
  const [, double, single, bare] =
    /charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;]*))/.exec(attributes.get('content') ?? '') ?? []
  return double ?? single ?? bare
}

/** The encoding that the first usable `meta` tag names. `html` is a byte string. */
export const metaCharset = (html: string): string | undefined => {
  const scanner = new Scanner(html.toLowerCase())
  for (scanner.until('<'); !scanner.done; scanner.until('<')) {
    if (scanner.take(/!(?=--)/y)) scanner.until('-->')
    else if (scanner.take(/meta[\t\n\f\r /]/y)) {
      const encoding = encodingOf(labelIn(readAttributes(scanner)))
      if (encoding !== undefined) return encoding === 'x-user-defined' ? 'windows-1252' : encoding
    } else if (scanner.take(/\/?[a-z][^\t\n\f\r >]*/y)) readAttributes(scanner)
    else if (scanner.take(/[!/?]/y)) scanner.until('>')
  }
  return undefined
}
