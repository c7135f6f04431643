// Recorded texts in which each mask stands for any one value, and how to find those that a text fits.

import { mask } from '../../../shared/secrets'

/** What a masked value cannot hold, by what comes before it. */
type EndOfValue = (before: string) => RegExp

export const inUrl: EndOfValue = () => /[&/?]/
export const inBody: EndOfValue = (before) => (before.endsWith('=') ? /[&"\r\n]/ : /["\r\n]/)

export const fits = (pattern: string, text: string, endOf: EndOfValue): boolean => {
  if (!pattern.includes(mask)) return pattern === text
  const [first = '', ...rest] = pattern.split(mask)
  if (!text.startsWith(first)) return false
  let at = first.length
  return rest.every((part, index) => {
    const found = index < rest.length - 1 ? text.indexOf(part, at) : text.length - part.length
    const isValue =
      found >= at &&
      text.startsWith(part, found) &&
      !endOf(rest[index - 1] ?? first).test(text.slice(at, found))
    at = found + part.length
    return isValue
  })
}

const wordsOf = (text: string): ReadonlySet<string> => new Set(text.match(/\w+/g))

/** The words that each text has which fits. One that touches a mask may go on in the value. */
const sureWordsOf = (pattern: string): ReadonlyArray<string> =>
  [...wordsOf(pattern.replaceAll(mask, '_masked_'))].filter((word) => !word.includes('_masked_'))

interface Node {
  readonly patterns: string[]
  readonly byWord: Map<string, Node>
}

const newNode = (): Node => ({ patterns: [], byWord: new Map() })

/** Enough to tell apart requests that vary in several parameters at once. */
const maxDepth = 6

/** Values by pattern. A pattern with a mask is filed under its rarest words, so a look-up tries few of them. */
export class Patterns<A> {
  private readonly root = newNode()

  constructor(
    private readonly values: ReadonlyMap<string, A>,
    private readonly endOf: EndOfValue,
  ) {
    const masked = [...values.keys()]
      .filter((pattern) => pattern.includes(mask))
      .map((pattern) => ({ pattern, words: sureWordsOf(pattern) }))
    const counts = new Map<string, number>()
    const countOf = (word: string): number => counts.get(word) ?? 0
    for (const { words } of masked) for (const word of words) counts.set(word, countOf(word) + 1)
    for (const { pattern, words } of masked) {
      const telling = words.filter((word) => countOf(word) < masked.length)
      let node = this.root
      for (const word of telling.sort((a, b) => countOf(a) - countOf(b)).slice(0, maxDepth)) {
        const child = node.byWord.get(word) ?? newNode()
        node.byWord.set(word, child)
        node = child
      }
      node.patterns.push(pattern)
    }
  }

  /** The values of the patterns that any of the texts fits. */
  fitting(texts: ReadonlyArray<string>): ReadonlyArray<A> {
    const patterns = [...new Set(texts)].flatMap((text) => [text, ...this.maskedFor(text)])
    return [...new Set(patterns)].flatMap((pattern) => this.values.get(pattern) ?? [])
  }

  private maskedFor(text: string): ReadonlyArray<string> {
    const words = this.root.byWord.size > 0 ? [...wordsOf(text)] : []
    const below = ({ patterns, byWord }: Node): ReadonlyArray<string> => [
      ...patterns.filter((pattern) => fits(pattern, text, this.endOf)),
      ...(byWord.size > 0 ? words : []).flatMap((word) => byWord.get(word) ?? []).flatMap(below),
    ]
    return below(this.root)
  }
}
