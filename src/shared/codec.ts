// One way to run any validator.

import { type Either, left, right } from 'fp-ts/Either'
import { constVoid } from 'fp-ts/function'
import type { Errors } from 'io-ts'
import { isList, kindOf, reasonOf } from './describe'
import { type ErrorTree, explain, ioTsIssues, treeIssues } from './explain'
import { maskTexts, type Secrets, secretsFrom, secretValuesIn } from './secrets'

/** The part of [Standard Schema](https://standardschema.dev) that is used here. */
export interface StandardSchema<A, Input = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => unknown
    readonly types?: { readonly input: Input; readonly output: A } | undefined
  }
}

/** An `io-ts` codec or an `io-ts/Decoder`. */
export interface Decoding<A> {
  readonly decode: (value: unknown) => Either<unknown, A>
}

/** A Standard Schema (zod, valibot, arktype), an `io-ts` codec or an `io-ts/Decoder` that gives an `A`. */
export type Codec<A> = StandardSchema<A> | Decoding<A>

export type SchemaIssues = ReadonlyArray<{
  readonly message: string
  readonly path?: ReadonlyArray<PropertyKey | { readonly key: PropertyKey }>
}>

const secretsIn = (value: unknown): Secrets => secretsFrom(secretValuesIn(value))

export const explainSchema = (issues: SchemaIssues, value: unknown): string =>
  explain(
    issues.map(({ message, path = [] }) => ({
      message,
      path: Array.from(path, (step) => (typeof step === 'object' ? step.key : step)),
    })),
    { secrets: secretsIn(value) },
  )

/** Why a codec threw or refused, without the secrets of the value that it was given. */
export const explainThrown = (error: unknown, value: unknown): string =>
  maskTexts(reasonOf(error), secretsIn(value))

const explainLeft = (error: unknown, value: unknown): string => {
  const issues = isList(error)
    ? ioTsIssues(error as Errors)
    : treeIssues(Object(error) as ErrorTree)
  return explain(issues, { secrets: secretsIn(value) }) || explainThrown(error, value)
}

/** Checks a value. A `Left` says where and why it failed. */
export const runCodec = <A>(codec: Codec<A>, value: unknown): Either<string, A> => {
  try {
    const given = Object(codec) as StandardSchema<A> | { decode?: (value: unknown) => unknown }
    // This comes first, because a zod schema has a `decode` too, which gives no `Either`.
    const isSchema = '~standard' in given
    const result = Object(
      isSchema
        ? given['~standard'].validate(value)
        : typeof given.decode === 'function' && given.decode(value),
    ) as Record<string, unknown>
    if (result.then) {
      Promise.resolve(result).catch(constVoid)
      // When one of its functions throws, zod tries again asynchronously.
      return left(
        'the codec validates asynchronously or has thrown; only a synchronous one can be used',
      )
    }
    if (isSchema)
      return result.issues
        ? left(explainSchema(result.issues as SchemaIssues, value))
        : right(result.value as A)
    if (result._tag === 'Right') return right(result.right as A)
    return left(
      result._tag === 'Left'
        ? explainLeft(result.left, value)
        : `expected an io-ts codec or a Standard Schema, got ${kindOf(codec)} that is no codec`,
    )
  } catch (error) {
    return left(`the codec threw: ${explainThrown(error, value)}`)
  }
}
