import { type Either, left, right } from 'fp-ts/Either'
import { reasonOf } from './describe'

/** What a pure parser returns for input that it cannot read. */
export interface ParseError extends Error {
  readonly _tag: 'ParseError'
  /** Counted from 1, when the input has lines. */
  readonly line: number | undefined
}

class Unreadable extends Error implements ParseError {
  override readonly name = 'ParseError'
  readonly _tag = 'ParseError'

  constructor(
    reason: string,
    readonly line: number | undefined,
  ) {
    super(line === undefined ? reason : `line ${line}: ${reason}`)
  }
}

export const parseError = (reason: string, line?: number): ParseError =>
  new Unreadable(reason, line)

/** The border of a parser: inside it bad input throws, outside it is a `Left`. */
export const parsing = <A>(read: () => A): Either<ParseError, A> => {
  try {
    return right(read())
  } catch (error) {
    return left(error instanceof Unreadable ? error : parseError(reasonOf(error)))
  }
}

/** For callers that have no use for the reason. */
export const orUndefined = <A>(read: () => A): A | undefined => {
  try {
    return read()
  } catch {
    return undefined
  }
}
