// robots.txt, RFC 9309 §2.1 and §2.2.

import { bomEncoding, guessUtf16, toBytes, utf8ByteString, utf8OrAsIs } from '../../../shared/bytes'
import { cut, trim } from '../../../shared/grammar'
import { fromByteString, isUtf8, textDecoder, toByteString } from '../../../shared/native'
import { patternOf } from './pattern'

/** The rules for some crawlers. */
export interface RobotsGroup {
  readonly agents: ReadonlyArray<{
    /** The product token in lower case, or `*`. */
    readonly name: string
    /** In seconds. */
    readonly crawlDelay: number | undefined
  }>
  readonly rules: ReadonlyArray<{
    readonly allow: boolean
    /** The path, with its escapes in one spelling. */
    readonly pattern: string
    /** Its line in the file, from 1. */
    readonly line: number
  }>
}

/** A robots.txt file. */
export interface Robots {
  readonly groups: ReadonlyArray<RobotsGroup>
  /** The values of its Sitemap lines. */
  readonly sitemaps: ReadonlyArray<string>
}

type Agent = RobotsGroup['agents'][number]
export type RobotsRule = RobotsGroup['rules'][number]

/** The name at the start of a text such as `FooBot/1.0`. Real names have digits, which §2.2.1 lacks. */
export const productToken = (text: string): string =>
  /^(?:[\w-]+|\*(?=\s|$))/.exec(text)?.[0].toLowerCase() ?? ''

/** The file as a byte string. Bytes that are not UTF-8 stay, and spoil nothing around them. */
const byteStringOf = (file: string | Uint8Array): string => {
  const bytes = toBytes(file)
  const wide = bomEncoding(bytes) ?? guessUtf16(bytes) ?? 'utf-8'
  const text = toByteString(wide === 'utf-8' ? bytes : toBytes(textDecoder(wide).decode(bytes)))
  // Some files have only a part of a byte-order mark.
  return text.replace(/^(?:\xef(?:\xbb\xbf?)?)+/, '')
}

/** A link may spell a path from a Latin-1 file either way. */
const readingsOf = (path: string): ReadonlyArray<string> =>
  isUtf8(fromByteString(path)) ? [path] : [path, utf8ByteString(path)]

/** The fields, with the ways in which people misspell them. */
const fields = [
  ['user-agent', /^user[- ]?agent[ \t]*[: \t]/i],
  ['allow', /^allow[ \t]*[: \t]/i],
  ['disallow', /^dis+al+ow[ \t]*[: \t]/i],
  ['crawl-delay', /^crawl-?delay[ \t]*[: \t]/i],
  ['sitemap', /^site-?map[ \t]*[: \t]/i],
] as const

class GroupBuilder implements RobotsGroup {
  readonly agents: Agent[] = []
  readonly rules: RobotsRule[] = []
  /** Whether a rule has come, even an empty one. The next User-agent then starts another group. */
  closed = false
  private delayed = 0

  addRule(allow: boolean, path: string, line: number): void {
    this.closed = true
    if (path === '') return
    for (const reading of readingsOf(path))
      this.rules.push({ allow, pattern: patternOf(reading), line })
  }

  /** §2.2.4: other records do not end a group. So a delay is for the agents that have none yet. */
  setDelay(seconds: string): void {
    if (!/^(?:\d+(?:\.\d*)?|\.\d+)$/.test(seconds)) return
    for (const { name } of this.agents.splice(this.delayed))
      this.agents.push({ name, crawlDelay: Number(seconds) })
    this.delayed = this.agents.length
  }
}

/**
 * Reads a robots.txt file, in UTF-8, UTF-16 or Latin-1. A line that cannot be read is skipped.
 *
 * @example
 * ```ts
 * assert.deepEqual(Robots.parse('Sitemap: https://example.test/map.xml').sitemaps, ['https://example.test/map.xml'])
 * ```
 */
export const parse = (file: string | Uint8Array): Robots => {
  const groups: GroupBuilder[] = []
  const sitemaps: string[] = []
  for (const [index, line] of byteStringOf(file)
    .split(/\r\n?|\n/)
    .entries()) {
    const text = trim(cut(line, '#')[0])
    const [field, lead = ''] = fields.find(([, start]) => start.test(text)) ?? []
    const value = trim(text.replace(lead, ''))
    let group = groups.at(-1)
    if (field === 'user-agent') {
      if (!group || group.closed) groups.push((group = new GroupBuilder()))
      group.agents.push({ name: productToken(value), crawlDelay: undefined })
    } else if (field === 'allow' || field === 'disallow')
      group?.addRule(field === 'allow', value, index + 1)
    else if (field === 'crawl-delay') group?.setDelay(value)
    else if (field === 'sitemap' && value !== '') sitemaps.push(utf8OrAsIs(value))
  }
  return { groups: groups.map(({ agents, rules }) => ({ agents, rules })), sitemaps }
}
