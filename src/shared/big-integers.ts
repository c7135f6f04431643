// JSON with integers that a double cannot hold. Node 20 has neither the source text in a reviver
// nor `JSON.rawJSON`.

import { isObject, reasonOf } from './describe'
import { mapJsonTokens } from './json-tokens'

const isBig = (token: string): boolean =>
  /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token))

// The time that `BigInt` takes grows faster than the text.
const maxDigits = 4096

const toBigInt = (digits: string): bigint => {
  if (digits.length > maxDigits)
    throw new RangeError(`an integer has more than ${maxDigits} digits`)
  return BigInt(digits)
}

/** Where the first reading has a number and the second has text, there was a big integer. */
const restore = (rounded: unknown, quoted: unknown): unknown => {
  if (typeof rounded === 'number' && typeof quoted === 'string') return toBigInt(quoted)
  if (!isObject(rounded)) return quoted
  const members = quoted as Record<string, unknown>
  for (const key of Object.keys(members)) members[key] = restore(rounded[key], members[key])
  return members
}

/** Like `JSON.parse`, with each big integer as a bigint or as its digits. */
export const parseExactly = (text: string, bigIntegers: 'bigint' | 'string'): unknown => {
  const rounded: unknown = JSON.parse(text)
  if (!/\d{16}/.test(text)) return rounded
  const quoted: unknown = JSON.parse(
    mapJsonTokens(text, (token) => (isBig(token) ? `"${token}"` : token)),
  )
  return bigIntegers === 'string' ? quoted : restore(rounded, quoted)
}

const stringifyMarked = (value: unknown, mark: string): string =>
  JSON.stringify(value, (_, held: unknown) =>
    typeof held === 'bigint' ? mark + String(held) : held,
  )

/** Like `JSON.stringify`, with each bigint as a number. */
export const stringifyExactly = (value: unknown): string | undefined => {
  try {
    return JSON.stringify(value)
  } catch (error) {
    if (!/bigint/i.test(reasonOf(error))) throw error
  }
  // Each bigint goes through as text behind a mark that none of the value's own text has.
  const taken = new Set(stringifyMarked(value, '').match(/<\d+>/g))
  let number = 0
  while (taken.has(`<${number}>`)) number++
  return stringifyMarked(value, `<${number}>`).replace(
    new RegExp(`"<${number}>(-?\\d+)"`, 'g'),
    '$1',
  )
}
