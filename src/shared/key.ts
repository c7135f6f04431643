// Typed keys, for what one part of the library keeps on a value that another part owns.

import { isObject } from './describe'

/** A symbol that knows the type of what is kept under it: `const hops: Key<number> = Symbol('hops')`. */
export type Key<A> = symbol & { readonly holds?: A }

/** A copy of a record, with a mark that later copies keep and that JSON and `Object.keys` do not show. */
export const marked = <T extends object, A>(record: T, key: Key<A>, mark: A | undefined): T =>
  // Spreading is slow where it adds a key.
  Object.assign({}, record, { [key]: mark })

export const markOf = <A>(value: unknown, key: Key<A>): A | undefined =>
  isObject(value) ? (value[key] as A | undefined) : undefined
