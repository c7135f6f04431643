// One way to run any validator.

import { type Either, left, right } from 'fp-ts/Either'
import { constVoid } from 'fp-ts/function'
import type { Errors } from 'io-ts'
import { isList, isObject, kindOf, reasonOf } from './describe'
import { type ErrorTree, explain, ioTsIssues, treeIssues } from './explain'

/** The part of [Standard Schema](https://standardschema.dev) that is used here. */
export interface StandardSchema<A> {
  readonly '~standard': {
    readonly validate: (value: unknown) => unknown
    readonly types?: { readonly output: A } | undefined
  }
}

/** A Standard Schema (zod, valibot, arktype), an `io-ts` codec or an `io-ts/Decoder` that gives an `A`. */
export type Codec<A> =
  StandardSchema<A> | { readonly decode: (value: unknown) => Either<unknown, A> }

interface SchemaResult<A> {
  readonly value: A
  readonly issues?: ReadonlyArray<{
    readonly message: string
    readonly path?: ReadonlyArray<PropertyKey | { readonly key: PropertyKey }>
  }>
}

const bySchema = <A>(schema: StandardSchema<A>, value: unknown): Either<string, A> => {
  const result = schema['~standard'].validate(value) as SchemaResult<A> | Promise<unknown>
  if ('then' in result) {
    result.catch(constVoid)
    // When one of its functions throws, zod tries again asynchronously.
    return left(
      'the schema validates asynchronously or has thrown; only a synchronous one can be used',
    )
  }
  const issues = result.issues?.map(({ message, path = [] }) => ({
    message,
    path: Array.from(path, (step) => (typeof step === 'object' ? step.key : step)),
  }))
  return issues ? left(explain(issues)) : right(result.value)
}

const explainLeft = (error: unknown): string => {
  if (isList(error)) return explain(ioTsIssues(error as Errors))
  return explain(treeIssues(Object(error) as ErrorTree)) || reasonOf(error)
}

/** Checks a value. A `Left` says where and why it failed. */
export const runCodec = <A>(codec: Codec<A>, value: unknown): Either<string, A> => {
  try {
    const given = Object(codec) as StandardSchema<A> | { decode?: (value: unknown) => unknown }
    // This comes first, because a zod schema has a `decode` too, which gives no `Either`.
    if ('~standard' in given) return bySchema(given, value)
    const result = typeof given.decode === 'function' && given.decode(value)
    if (isObject(result) && result._tag === 'Right') return right(result.right as A)
    return left(
      isObject(result) && result._tag === 'Left'
        ? explainLeft(result.left)
        : `expected an io-ts codec or a Standard Schema, got ${kindOf(codec)} that is no codec`,
    )
  } catch (error) {
    return left(`the codec threw: ${reasonOf(error)}`)
  }
}
