// The paths of rules, and how they match a URL: RFC 9309 §2.2.2 and §2.2.3.

import { escapeBytes, unescapeToBytes } from '../../../shared/percent'

/** An escape, or a character that is neither unreserved nor a delimiter. `*` and `$` are among those. */
const variable = /%[0-9a-f]{2}|[^\w.~:/?[\]@!&()+,;=-]/gi

/** Unreserved characters, and the delimiters that divide nothing in a path or a query. */
const plain = /[\w.~:@!(),[\]-]/

/** One spelling for a byte string: plain characters as they are, and other escapes in upper case. */
const canonical = (path: string): string =>
  path.replace(variable, (found) => {
    const character = found.length === 1 ? found : unescapeToBytes(found)
    return plain.test(character) ? character : escapeBytes(character)
  })

/** A URL inside a query is the same with its `/` escaped or not. */
const withPlainQuery = (path: string): string =>
  path.replace(/\?.*/, (query) => query.replaceAll('%2F', '/'))

/** In the result, `*` and `$` stand only for the wildcard and the end. */
export const patternOf = (path: string): string => {
  const end = path.endsWith('$') ? '$' : ''
  const literals = path.slice(0, path.length - end.length).split('*')
  return withPlainQuery(literals.map(canonical).join('*')) + end
}

/** The ways in which a pattern may spell the path and query of a URL. */
export const spellingsOfPath = (path: string): ReadonlyArray<string> => [
  ...new Set([canonical(path), withPlainQuery(canonical(path))]),
]

/** Each literal takes the first place that it can. That needs no backtracking, so no pattern is slow. */
export const matches = (pattern: string, path: string): boolean => {
  const [first = '', ...others] = pattern.split('*')
  // No path has a `$` of its own, so one at its end is matched like any other character.
  const text = `${path}$`
  if (!text.startsWith(first)) return false
  let at = first.length
  for (const literal of others) {
    at = text.indexOf(literal, at)
    if (at < 0) return false
    at += literal.length
  }
  return true
}
