// For tests that `tsc -p test` checks. Their code is never run: some would change shared values.

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** Compiles only if the value has exactly the type `Expected`. */
export declare const typeIs: <Expected>() => <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void

/** Names a piece of code that must compile. */
export declare const compiles: (name: string, code: (...given: never[]) => unknown) => void
