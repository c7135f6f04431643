// Parameters in the forms that web frameworks expect.

import { concatBytes, toBytes } from '../shared/bytes'
import { classOf, excerpt, isList } from '../shared/describe'
import { oneOf, type OptionRules, optionsProblem } from '../shared/option-rules'
import { parseError } from '../shared/parse-error'
import type { Encoder } from './encode'
import {
  entriesOf,
  isRecord,
  type Keyed,
  nestingHint,
  type Param,
  renderScalar,
  type Scalar,
  unwrap,
  valuesOf,
} from './params'

/** How a server wants its parameters. The first choice of each is the default. */
export interface ParamStyle {
  /** `1` and `0`, or `true` and `false`. */
  readonly booleans?: 'digits' | 'words' | undefined
  /** `id=1&id=2`, `id=1,2`, `id[]=1&id[]=2` or `id[0]=1&id[1]=2`. */
  readonly lists?: 'repeat' | 'comma' | 'brackets' | 'indices' | undefined
  /** Refused, or `filter[owner]=me`. */
  readonly nested?: 'brackets' | undefined
}

/** Parameters whose values may be records too. */
export type NestedParams<P = Readonly<Record<string, Scalar | object>>> = Keyed<P, Scalar | object>

const rules: OptionRules<ParamStyle> = {
  booleans: oneOf('digits', 'words'),
  lists: oneOf('repeat', 'comma', 'brackets', 'indices'),
  nested: oneOf('brackets'),
}

/** A name, and what stands in each pair of brackets after it. */
type Key = readonly [name: string, ...subscripts: string[]]

/** One `key=value`. It has several values if they are to be joined by commas. */
interface StyledParam {
  readonly key: Key
  readonly values: ReadonlyArray<string | Uint8Array>
}

const maxDepth = 32

const isNested = (value: unknown): boolean => isRecord(value) || classOf(value) === 'Map'

const spell = ([name, ...subscripts]: Key, encode: (text: string) => string = String): string =>
  encode(name) + subscripts.map((subscript) => `[${encode(subscript)}]`).join('')

/** Throws a `ParseError` that names what is wrong. `combinator` is the one that was called. */
export const styleParams = (
  combinator: string,
  style: ParamStyle,
  input: unknown,
): ReadonlyArray<StyledParam> => {
  const problem = optionsProblem('style', rules, style)
  if (problem !== undefined) throw parseError(problem)
  const { booleans, lists, nested } = style
  const hint = nested ? '' : nestingHint(combinator)

  const render = (key: Key, value: unknown): string | Uint8Array =>
    renderScalar(
      spell(key),
      booleans === 'words' && typeof value === 'boolean' ? String(value) : value,
      hint,
    )

  const fromList = (key: Key, items: ReadonlyArray<unknown>): ReadonlyArray<StyledParam> => {
    if (lists === 'comma') {
      return items.length > 0 ? [{ key, values: items.map((item) => render(key, item)) }] : []
    }
    return items.flatMap((item, index) => {
      if (isList(item) && !(nested && lists === 'indices')) {
        throw parseError(
          `${excerpt(spell(key))} holds a list in a list, which needs nested: 'brackets' and lists: 'indices'`,
        )
      }
      if (nested && isNested(item) && lists !== 'indices' && lists !== 'brackets') {
        throw parseError(
          `${excerpt(spell(key))} holds records in a list, which needs lists: 'indices' or 'brackets'`,
        )
      }
      if (lists === 'indices') return fromValue([...key, String(index)], item)
      return fromValue(lists === 'brackets' ? [...key, ''] : key, item)
    })
  }

  const fromRecord = (key: Key, record: unknown): ReadonlyArray<StyledParam> =>
    entriesOf(record, 'sorted').flatMap(([name, held]) => {
      // Servers look for brackets after they have unescaped a name, so no escape would keep it text.
      if (/[[\]]|^$/.test(name)) {
        throw parseError(
          `${excerpt(spell(key))} has the key ${excerpt(name)}, which cannot stand in brackets`,
        )
      }
      return fromValue([...key, name], held)
    })

  const fromValue = (key: Key, held: unknown): ReadonlyArray<StyledParam> => {
    if (key.length > maxDepth)
      throw parseError(`${excerpt(key[0])} is nested more than ${maxDepth} deep`)
    const value = unwrap(held)
    if (value === undefined) return []
    if (isList(value)) return fromList(key, valuesOf(value))
    return nested && isNested(value)
      ? fromRecord(key, value)
      : [{ key, values: [render(key, value)] }]
  }

  return entriesOf(input, 'sorted').flatMap(([name, held]) => fromValue([name], held))
}

/** The style's own brackets and commas stay as they are, and those in names and values are escaped. */
export const encodeStyled = (params: ReadonlyArray<StyledParam>, encode: Encoder): string =>
  params.map(({ key, values }) => `${spell(key, encode)}=${values.map(encode).join(',')}`).join('&')

/** The pair that a server has once it has unescaped the parameter. */
export const toPair = ({ key, values }: StyledParam): Param => [
  spell(key),
  values.every((value) => typeof value === 'string')
    ? values.join(',')
    : concatBytes(values.flatMap((value) => [',', value].map(toBytes)).slice(1)),
]
