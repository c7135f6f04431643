// Media types as browsers read them: WHATWG MIME Sniffing §4.4, and Fetch's "extract a MIME type".

import {
  badFieldCharacter,
  cut,
  isToken,
  quote,
  readQuoted,
  splitUnquoted,
  trim,
  trimEnd,
} from '../../shared/grammar'
import { type Headers, joinedValue } from './fields'

/** A Content-Type, taken apart. */
export interface MediaType {
  /** Type and subtype in lower case, such as `text/html`. */
  readonly essence: string
  /** By name in lower case. */
  readonly parameters: ReadonlyMap<string, string>
}

const indexOfAny = (text: string, characters: string, from: number): number => {
  while (from < text.length && !characters.includes(text.charAt(from))) from++
  return from
}

const readParameters = (text: string): ReadonlyMap<string, string> => {
  const parameters = new Map<string, string>()
  for (let at = 0; at < text.length; at++) {
    const equals = indexOfAny(text, ';=', at)
    const name = text.slice(at, equals).replace(/^[ \t\r\n]+/, '')
    at = equals
    if (text[equals] !== '=') continue

    const quoted = text[equals + 1] === '"' ? readQuoted(text, equals + 1) : undefined
    at = indexOfAny(text, ';', quoted?.end ?? equals)
    const value = quoted?.value ?? trimEnd(text, equals + 1, at)
    const valid = isToken(name) && (quoted ?? value) && badFieldCharacter(value) === undefined
    if (valid && !parameters.has(name.toLowerCase())) parameters.set(name.toLowerCase(), value)
  }
  return parameters
}

export const parseMediaType = (text: string): MediaType | undefined => {
  const [front, parameters = ''] = cut(trim(text), ';')
  const [type, subtype = ''] = cut(trimEnd(front), '/')
  if (!isToken(type) || !isToken(subtype)) return undefined
  return { essence: `${type}/${subtype}`.toLowerCase(), parameters: readParameters(parameters) }
}

export const formatMediaType = ({ essence, parameters }: MediaType): string =>
  [
    essence,
    ...[...parameters].map(([name, text]) => `${name}=${isToken(text) ? text : quote(text)}`),
  ].join('; ')

export const withParameter = (type: MediaType, name: string, value: string): MediaType => ({
  essence: type.essence,
  parameters: new Map(type.parameters).set(name, value),
})

/** Of several types the last wins, and it inherits the charset of an earlier one just like it. */
export const mediaTypeOf = (headers: Headers): MediaType | undefined => {
  let found: MediaType | undefined
  let charset: string | undefined
  for (const value of splitUnquoted(joinedValue(headers, 'content-type') ?? '', ',')) {
    const type = parseMediaType(value)
    if (type === undefined || type.essence === '*/*') continue
    if (type.essence !== found?.essence) charset = type.parameters.get('charset')
    found =
      charset === undefined || type.parameters.has('charset')
        ? type
        : withParameter(type, 'charset', charset)
  }
  return found
}

// Whole words only: a .docx is `vnd.openxmlformats-…`, and is no text.
const textualApplication =
  /^application\/(?:(?:x-|.*\+)?(?:xml|json|ndjson|jsonl|javascript|ecmascript)$|(?:xml|json|x-amz-json)-)/

export const isTextual = (type: MediaType | undefined): boolean =>
  type !== undefined && (type.essence.startsWith('text/') || textualApplication.test(type.essence))
