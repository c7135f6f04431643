const endOfString = (text: string, start: number): number => {
  let at = start + 1
  while (at < text.length && text[at] !== '"' && text[at] !== '\n') at += text[at] === '\\' ? 2 : 1
  return text[at] === '"' ? at + 1 : at
}

/**
 * Rewrites the strings, numbers and brackets of JSON, and leaves what lies between them as it is.
 * It takes any text, in linear time. `end` is where the token ends.
 */
export const mapJsonTokens = (
  text: string,
  change: (token: string, end: number) => string,
): string => {
  const starts = /["{}[\]]|-?\d[\d.eE+-]*/g
  let result = ''
  let copied = 0
  for (let found = starts.exec(text); found; found = starts.exec(text)) {
    if (found[0] === '"') starts.lastIndex = endOfString(text, found.index)
    const token = text.slice(found.index, starts.lastIndex)
    const changed = change(token, starts.lastIndex)
    if (changed === token) continue
    result += text.slice(copied, found.index) + changed
    copied = starts.lastIndex
  }
  return result + text.slice(copied)
}
