import type { Option } from 'fp-ts/Option'
import { isBytes } from '../shared/bytes'
import { classOf, excerpt, isIterable, isList, isObject, kindOf } from '../shared/describe'
import { parseError } from '../shared/parse-error'
import { isWellFormed } from '../shared/percent'

/** One value of a query or form. */
export type Scalar = string | number | bigint | boolean | Date | Uint8Array | null | undefined

/** What a key may hold: a value or a list of them, each perhaps in an `Option`. */
export type OneOrMany<A> =
  A | ReadonlyArray<A | Option<A>> | Option<A | ReadonlyArray<A | Option<A>>>

/**
 * A record, or ordered pairs, of `V`. `P` is the caller's own type, which is how a value typed by
 * an `interface` gets in without an index signature.
 */
export type Keyed<P, V> =
  Iterable<readonly [string, V]> | (P & object & { readonly [K in keyof P]: V })

/** The parameters of a query or URL-encoded form. */
export type Params<P = Readonly<Record<string, OneOrMany<Scalar>>>> = Keyed<P, OneOrMany<Scalar>>

export type Param = readonly [name: string, value: string | Uint8Array]

const isPair = (item: unknown): item is readonly [string, unknown] =>
  isList(item) && item.length === 2 && typeof item[0] === 'string'

export const isRecord = (input: unknown): input is object => classOf(input) === 'Object'

const isDate = (input: unknown): input is Date => classOf(input) === 'Date'

/** The entries of a record or of pairs. Throws a `ParseError` for anything else. */
export const entriesOf = (
  input: unknown,
  recordOrder: 'sorted' | 'given',
): ReadonlyArray<readonly [string, unknown]> => {
  if (isIterable(input)) {
    const items = [...input]
    if (items.every(isPair)) return items
    throw parseError('each item of a list must be a [name, value] pair')
  }
  if (!isRecord(input)) throw parseError(`expected a record or pairs, got ${kindOf(input)}`)
  // To the compiler, `none` is a record with the key `_tag`.
  if (Object.keys(input).length === 1 && unwrap(input) === undefined) return []
  const entries = Object.entries(input)
  return recordOrder === 'sorted' ? entries.sort(([a], [b]) => (a < b ? -1 : 1)) : entries
}

export const unwrap = (value: unknown): unknown => {
  if (!isObject(value)) return value
  if (value._tag === 'None') return undefined
  return value._tag === 'Some' ? unwrap(value.value) : value
}

/** The values that a key holds, with lists and options opened and absent ones left out. */
export const valuesOf = (held: unknown): ReadonlyArray<unknown> => {
  const value = unwrap(held)
  return (isList(value) ? value.map(unwrap) : [value]).filter((item) => item !== undefined)
}

/** One value as text or bytes. Throws a `ParseError` that names the key, with `hint` for an object. */
export const renderScalar = (name: string, value: unknown, hint = ''): string | Uint8Array => {
  const refuse = (what: string): Error => parseError(`${excerpt(name)} holds ${what}`)
  if (!isWellFormed(name) || (typeof value === 'string' && !isWellFormed(value))) {
    throw refuse('half a surrogate pair, which has no UTF-8 form')
  }
  if (typeof value === 'string' || isBytes(value)) return value
  if (typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (typeof value === 'boolean') return value ? '1' : '0'
  if (value === null) return ''
  if (!isDate(value)) throw refuse(`${kindOf(value)}, which has no form as text${hint}`)
  if (Number.isNaN(value.getTime())) throw refuse('an invalid Date')
  return value.toISOString()
}

/** One pair for each value: a record's by sorted key, pairs in their own order. */
export const flattenParams = (input: unknown, hint?: string): ReadonlyArray<Param> => {
  const params: Param[] = []
  for (const [name, held] of entriesOf(input, 'sorted'))
    for (const value of valuesOf(held)) params.push([name, renderScalar(name, value, hint)])
  return params
}

/** Points from the refusal of a nested value to the combinator that takes it. */
export const nestingHint = (combinator: string): string =>
  `; for nested values use ${combinator}({ nested: 'brackets' })`
