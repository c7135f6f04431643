/** Runs `make` on first use, and once only. */
export const lazy = <A>(make: () => A): (() => A) => {
  let made: { readonly value: A } | undefined
  return () => (made ??= { value: make() }).value
}

/** A pure function that remembers its last result, for a text that is the same from one request to the next. */
export const rememberingLast = <A>(compute: (text: string) => A): ((text: string) => A) => {
  let last: readonly [text: string, result: A] | undefined
  return (text) => (last?.[0] === text ? last : (last = [text, compute(text)]))[1]
}
