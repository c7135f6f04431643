// The small rules of RFC 9110 §5. Servers choose the input, so each runs in linear time: a pattern
// such as /\s+$/ would not.

const token = /^[!#$%&'*+\-.^_`|~0-9A-Za-z]+$/
const notFieldText = /[^\t\x20-\x7e\x80-\xff]/

export const isToken = (text: string): boolean => token.test(text)

/** The first character that a header value cannot carry, if there is one. */
export const badFieldCharacter = (value: string): string | undefined =>
  notFieldText.exec(value)?.[0]

export const isBlank = (code: number): boolean => code === 0x20 || code === 0x09

const isWhitespace = (code: number): boolean => isBlank(code) || code === 0x0d || code === 0x0a

/** A slice without the spaces, tabs and line ends around it. `String.trim` would eat byte A0. */
export const trim = (text: string, start = 0, end: number = text.length): string => {
  while (start < end && isWhitespace(text.charCodeAt(start))) start++
  return trimEnd(text, start, end)
}

export const trimEnd = (text: string, start = 0, end: number = text.length): string => {
  while (end > start && isWhitespace(text.charCodeAt(end - 1))) end--
  return text.slice(start, end)
}

/** The text before and after the first `separator`; nothing after it if there is none. */
export const cut = (text: string, separator: string): readonly [string, string | undefined] => {
  const at = text.indexOf(separator)
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + separator.length)]
}

/** The items of a list such as `gzip, Chunked`, in lower case. */
export const tokenList = (value: string): ReadonlyArray<string> =>
  value
    .toLowerCase()
    .split(',')
    .map((item) => trim(item))
    .filter((item) => item !== '')

/** Reads the quoted string that opens at `start`. One that never closes runs to the end. */
export const readQuoted = (
  text: string,
  start: number,
): { readonly value: string; readonly end: number } => {
  let value = ''
  let at = start + 1
  for (; at < text.length && text[at] !== '"'; at++) {
    if (text[at] === '\\' && at + 1 < text.length) at++
    value += text.charAt(at)
  }
  return { value, end: Math.min(at + 1, text.length) }
}

export const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`

/** Splits at each `separator` that stands outside quotes, and trims the pieces. */
export const splitUnquoted = (text: string, separator: string): ReadonlyArray<string> => {
  const pieces: string[] = []
  let start = 0
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') at = readQuoted(text, at).end - 1
    else if (text[at] === separator) {
      pieces.push(trim(text, start, at))
      start = at + 1
    }
  }
  return [...pieces, trim(text, start)]
}

/** Reads `name=value` or `name="value"`. The name comes back in lower case. */
export const readParameter = (text: string): readonly [name: string, value: string] => {
  const [name, rest = ''] = cut(text, '=')
  const value = trim(rest)
  return [trim(name).toLowerCase(), value.startsWith('"') ? readQuoted(value, 0).value : value]
}

/** A list of parameters by name. Of one that is repeated, the first counts. */
export const parametersOf = (text: string, separator: ',' | ';'): ReadonlyMap<string, string> =>
  new Map(splitUnquoted(text, separator).map(readParameter).reverse())
