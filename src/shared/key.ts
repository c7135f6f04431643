// Typed keys, for what one part of the library keeps on a value that another part owns.

import { isObject } from './describe'

/** A symbol that knows the type of what is kept under it: `const hops: Key<number> = Symbol('hops')`. */
export type Key<A> = symbol & { readonly holds?: A }

/** A spread keeps any mark. JSON and `structuredClone` keep only one whose key is text. */
export type MarkKey<A> = Key<A> | (string & { readonly holds?: A })

/** A copy of a record, with a mark on it. */
export const marked = <T extends object, A>(record: T, key: MarkKey<A>, mark: A | undefined): T =>
  // Spreading is slow where it adds a key.
  Object.assign({}, record, { [key]: mark })

export const markOf = <A>(value: unknown, key: MarkKey<A>): A | undefined =>
  isObject(value) ? (value[key] as A | undefined) : undefined
