import type { Either } from 'fp-ts/Either'
import type { Eq as Equality } from 'fp-ts/Eq'
import type { Monoid as Combining } from 'fp-ts/Monoid'
import { fromNullable, type Option } from 'fp-ts/Option'
import type { Show as Showing } from 'fp-ts/Show'
import { isIterable, isList } from '../../shared/describe'
import { type ParseError, parseError, parsing } from '../../shared/parse-error'
import type { Keyed } from '../../uri/params'
import {
  allValues,
  defuse,
  type Field,
  fieldLines,
  FieldReader,
  firstValue,
  type Headers,
  isNamed,
  type LineEnding,
  maskFields,
  noFields,
  withoutFields,
} from './fields'

/** What a header may be given as. A list repeats the header, and `undefined` leaves it out. */
export type HeaderValue = string | number | ReadonlyArray<string | number> | undefined

/** Headers as a record or as ordered pairs. */
export type HeadersInput<P = Readonly<Record<string, HeaderValue>>> = Keyed<P, HeaderValue>

const toField = (name: string, value: string | number): Field => [
  name,
  typeof value === 'number' ? String(value) : value,
]

/** No headers. */
export const empty: Headers = noFields

/** Headers from a record or from pairs, in the order given. */
export const from = <P>(input: HeadersInput<P>): Headers => {
  const pairs = (isIterable(input) ? [...input] : Object.entries(input)) as ReadonlyArray<
    readonly [string, HeaderValue]
  >
  const fields: Field[] = []
  for (const [name, held] of pairs) {
    if (isList(held)) for (const value of held) fields.push(toField(name, value))
    else if (held !== undefined) fields.push(toField(name, held))
  }
  return fields
}

/**
 * The first value of a header. Here and below, the case of a name does not matter.
 *
 * @example
 * ```ts
 * assert.deepEqual(pipe(Headers.from({ ETag: '"1"' }), Headers.get('etag')), O.some('"1"'))
 * ```
 */
export const get =
  (name: string) =>
  (headers: Headers): Option<string> =>
    fromNullable(firstValue(headers, name.toLowerCase()))

/** Every value of a header, in order. */
export const getAll =
  (name: string) =>
  (headers: Headers): ReadonlyArray<string> =>
    allValues(headers, name.toLowerCase())

/** Whether a header is present. */
export const has =
  (name: string) =>
  (headers: Headers): boolean =>
    firstValue(headers, name.toLowerCase()) !== undefined

/** Removes every field of this name. */
export const remove =
  (name: string) =>
  (headers: Headers): Headers =>
    withoutFields(headers, name.toLowerCase())

/** Adds a field at the end, even if the header is present. */
export const append =
  (name: string, value: string | number) =>
  (headers: Headers): Headers => [...headers, toField(name, value)]

/** Gives a header this one value, in the place where it first stood. */
export const set =
  (name: string, value: string | number) =>
  (headers: Headers): Headers => {
    const lower = name.toLowerCase()
    const at = headers.findIndex((field) => isNamed(field, lower))
    if (at < 0) return [...headers, toField(name, value)]
    return withoutFields(headers, lower).toSpliced(at, 0, toField(name, value))
  }

/** Adds a header only if it is absent. */
export const init =
  (name: string, value: string | number) =>
  (headers: Headers): Headers =>
    has(name)(headers) ? headers : append(name, value)(headers)

/** Each name once, spelled as it first appears. */
export const names = (headers: Headers): ReadonlyArray<string> => {
  const spellings = new Map<string, string>()
  for (const [name] of headers) {
    if (!spellings.has(name.toLowerCase())) spellings.set(name.toLowerCase(), name)
  }
  return [...spellings.values()]
}

/** One line for each field. A line end inside a value becomes a space. */
export const format = (headers: Headers, eol: LineEnding = '\r\n'): string =>
  fieldLines(defuse(headers), eol)

/** Reads header lines that end in CRLF or LF, folded or not. */
export const parse = (text: string): Either<ParseError, Headers> =>
  parsing(() => {
    const reader = new FieldReader()
    const lines = text.split(/\r?\n/)
    const end = lines.findLastIndex((line) => line !== '') + 1
    lines.slice(0, end).forEach((line, index) => {
      if (!reader.read(line)) throw parseError('expected a header, as in Name: value', index + 1)
    })
    return reader.fields
  })

/** Headers are equal when their fields are, in order and whatever the case of the names. */
export const Eq: Equality<Headers> = {
  equals: (a, b) =>
    a.length === b.length &&
    a.every(([name, value], at) => {
      const other = b[at]
      return other?.[1] === value && isNamed(other, name.toLowerCase())
    }),
}

/** Shows headers for people, with secrets masked. */
export const Show: Showing<Headers> = {
  show: (headers) => format(maskFields(defuse(headers)), '\n'),
}

/** Joins headers, keeping the fields of both. */
export const Monoid: Combining<Headers> = { empty, concat: (a, b) => [...a, ...b] }
