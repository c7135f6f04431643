// From JSON text to a checked value, for whole bodies, pages, lines and events alike.

import { type Either, left } from 'fp-ts/Either'
import { parseExactly } from '../../shared/big-integers'
import { type Codec, runCodec } from '../../shared/codec'
import { reasonOf } from '../../shared/describe'
import { oneOf, type OptionRules, valueProblem } from '../../shared/option-rules'
import { refuse } from '../errors/failures'

/** How to read JSON. */
export interface JsonOptions {
  /** What an integer beyond 2^53 - 1 becomes. Smaller ones stay numbers. Unless set, it is rounded. */
  readonly bigIntegers?: 'bigint' | 'string' | undefined
}

export const jsonRules: OptionRules<JsonOptions> = {
  bigIntegers: /* @__PURE__ */ oneOf('bigint', 'string'),
}

export type ParseJson = (text: string) => unknown

/** Throws an `InvalidRequest` for an option of the wrong type. */
export const jsonParser = ({ bigIntegers }: JsonOptions): ParseJson => {
  refuse(valueProblem('bigIntegers', jsonRules.bigIntegers, bigIntegers))
  return bigIntegers ? (text) => parseExactly(text, bigIntegers) : JSON.parse
}

// The engine's message may quote the body, which may hold secrets.
const syntaxProblem = (error: unknown): string =>
  reasonOf(error)
    .replace(/, (?:\.\.\.)?".*/s, '')
    .replace(/^".*/s, 'no value')

/** Reads JSON through a codec. A `Left` says why it could not. */
export const readJson = <A>(codec: Codec<A>, parse: () => unknown): Either<string, A> => {
  let value: unknown
  try {
    value = parse()
  } catch (error) {
    return left(`not JSON (${syntaxProblem(error)})`)
  }
  return runCodec(codec, value)
}
