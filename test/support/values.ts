// For tests of pure functions.

import * as E from 'fp-ts/Either'
import fc from 'fast-check'

export const rightOf = <A>(either: E.Either<unknown, A>): A => {
  if (E.isLeft(either)) throw either.left
  return either.right
}

export const leftOf = <L>(either: E.Either<L, unknown>): L => {
  if (E.isRight(either)) throw new Error(`expected a Left, got ${JSON.stringify(either.right)}`)
  return either.left
}

/** One byte for each character. */
export const latin1 = (text: string): Buffer => Buffer.from(text, 'latin1')

export const fromLatin1 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1')

/** Byte arrays cannot be frozen, and are left as they are. */
export const deepFreeze = <A>(value: A): A => {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value
  Object.values(value).forEach(deepFreeze)
  return Object.freeze(value)
}

/** Checks a property on the same inputs each time. */
export const check = <A>(property: fc.IProperty<A>): void =>
  fc.assert(property, { seed: 6265, numRuns: 200 })

/** Text with a few stretches replaced, mostly by characters that mean something to a parser. */
export const mutated = (text: string): fc.Arbitrary<string> => {
  const insert = fc.oneof(
    fc.constantFrom('', ...'\0\t\n\r "%&,.:;=[\\]{}\xff\ud800'),
    fc.string({ unit: 'binary', maxLength: 3 }),
  )
  return fc
    .array(fc.tuple(fc.nat(text.length), fc.nat(4), insert), { minLength: 1, maxLength: 4 })
    .map((edits) =>
      edits.reduce((rest, [at, cut, put]) => rest.slice(0, at) + put + rest.slice(at + cut), text),
    )
}

/** A slip in the library would also come out as a typed error, but in these words. */
export const engineWords = /Cannot read prop|is not a function|not iterable|Invalid (?:time|array)/

export const expectValueOrParseError = (result: E.Either<Error, unknown>): void => {
  if (E.isRight(result)) return
  expect(result.left).toMatchObject({ _tag: 'ParseError' })
  expect(result.left.message).not.toMatch(engineWords)
}
