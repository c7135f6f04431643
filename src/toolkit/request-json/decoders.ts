// io-ts decoders that let nothing unknown pass. Its own keep or strip a field that they do not know.

import { flatMap, map } from 'fp-ts/Either'
import type { Decoder as IoTsDecoder, Props, Type, Validate } from 'io-ts'
import { isList, isObject } from '../../shared/describe'
import { ioTs } from '../../shared/packages'

export type Decoder<A> = IoTsDecoder<unknown, A>

/** A decoder for each field of `A`, so that a new field does not compile until it has one. */
export type Fields<A> = { readonly [K in keyof A]-?: Decoder<A[K]> }

const decoder = <A>(name: string, validate: Validate<unknown, A>): Type<A> => {
  const t = ioTs()
  return new t.Type(name, t.unknown.is, validate, t.identity) as Type<A>
}

/** The combinators of io-ts take whole codecs. */
const codec = <A>(from: Decoder<A>): Type<A> => decoder(from.name, from.validate)

export const converted = <A, B>(from: Decoder<A>, convert: (value: A) => B): Decoder<B> =>
  decoder(from.name, (value, context) => map(convert)(from.validate(value, context)))

export const refined = <A>(
  name: string,
  from: Decoder<A>,
  holds: (value: A) => boolean,
): Decoder<A> =>
  decoder(name, (value, context) =>
    flatMap(from.validate(value, context), (decoded) =>
      holds(decoded) ? ioTs().success(decoded) : ioTs().failure(value, context),
    ),
  )

/** Unlike a union, it tries only the decoder that the value asks for, and so has one thing to report. */
export const chosen = <A>(
  name: string,
  choose: (value: unknown) => Decoder<A> | undefined,
): Decoder<A> =>
  decoder(
    name,
    (value, context) => choose(value)?.validate(value, context) ?? ioTs().failure(value, context),
  )

/** What `usual` takes, or else the one value that stands for `meaning`. */
export const orElse = <A, const B>(
  usual: Decoder<A>,
  written: unknown,
  meaning: B,
): Decoder<A | B> =>
  decoder<A | B>(`${usual.name} or ${JSON.stringify(written)}`, (value, context) =>
    value === written ? ioTs().success(meaning) : usual.validate(value, context),
  )

export const optional = <A>(usual: Decoder<A>): Decoder<A | undefined> =>
  decoder<A | undefined>(usual.name, (value, context) =>
    value === undefined ? ioTs().success(undefined) : usual.validate(value, context),
  )

export const list = <A>(item: Decoder<A>): Decoder<ReadonlyArray<A>> =>
  converted(ioTs().array(codec(item), 'a list'), (items) => [...items])

export const pair = <A, B>(first: Decoder<A>, second: Decoder<B>): Decoder<readonly [A, B]> => {
  const tuple = ioTs().tuple([codec(first), codec(second)])
  const copy = converted(tuple, ([a, b]) => [a, b] as const)
  return chosen('a pair', (value) => (isList(value) && value.length === 2 ? copy : undefined))
}

/** An object with these fields and no others. One that is left out stays out. */
export const record = <A>(fields: Fields<A>): Decoder<A> => {
  const t = ioTs()
  const known = t.type(fields as unknown as Props)
  return decoder('an object', (value, context) => {
    if (!isObject(value) || isList(value)) return t.failure(value, context)
    const unknown = Object.keys(value).find((name) => !Object.hasOwn(fields, name))
    if (unknown !== undefined) {
      const place = t.appendContext(context, unknown, t.unknown, value[unknown])
      return t.failure(value[unknown], place, 'this version of fp-useragent has no such field')
    }
    const given = (decoded: object): A =>
      Object.fromEntries(Object.entries(decoded).filter(([name]) => value[name] !== undefined)) as A
    return map(given)(known.validate(value, context))
  })
}

/** Like `record`, and any field may be left out. */
export const partial = <A>(fields: Fields<A>): Decoder<Partial<A>> => {
  const entries = Object.entries<Decoder<unknown>>(fields)
  const optionals = entries.map(([name, field]) => [name, optional(field)] as const)
  return record(Object.fromEntries(optionals) as Fields<Partial<A>>)
}
