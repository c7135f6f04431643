// The Link header, RFC 8288 §3.

import { allValues, type Headers } from '../../message/headers/fields'
import { parametersOf, readQuoted } from '../../shared/grammar'

export interface Link {
  /** A URL, which may be relative. */
  readonly reference: string
  /** In lower case. */
  readonly relations: ReadonlyArray<string>
  /** What the link starts from, if that is not the answer's own URL. */
  readonly anchor: string | undefined
}

const endOfParameters = (text: string, at: number): number => {
  while (at < text.length && text[at] !== ',')
    at = text[at] === '"' ? readQuoted(text, at).end : at + 1
  return at
}

const linksIn = (value: string): ReadonlyArray<Link> => {
  const links: Link[] = []
  for (let open = value.indexOf('<'); open >= 0;) {
    const close = value.indexOf('>', open)
    if (close < 0) break
    const end = endOfParameters(value, close)
    const parameters = parametersOf(value.slice(close + 1, end), ';')
    links.push({
      reference: value.slice(open + 1, close),
      relations: (parameters.get('rel') ?? '').toLowerCase().split(/[ \t]/),
      anchor: parameters.get('anchor'),
    })
    open = value.indexOf('<', end)
  }
  return links
}

/** Each field is read by itself, so that a broken one does not swallow the next. */
export const linksOf = (headers: Headers): ReadonlyArray<Link> =>
  allValues(headers, 'link').flatMap(linksIn)
