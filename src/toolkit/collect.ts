import { type Either, isLeft, left, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { checkedEither, runCallback } from '../core/attempt'
import type { CallbackError, InvalidRequest } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import { isObject, kindOf } from '../shared/describe'
import { count, optionsProblem } from '../shared/option-rules'

/** A generator or a stream gives its items once. A second run would take its silence for an empty sequence. */
const spent = new WeakSet<object>()

const take = async <E, A>(
  sequence: AsyncIterable<Either<E, A>>,
  limit: number,
): Promise<Either<E | InvalidRequest, ReadonlyArray<A>>> => {
  const iterator = sequence[Symbol.asyncIterator]()
  const source = 'getReader' in sequence || 'pipe' in sequence ? sequence : iterator
  const items: A[] = []
  let wasEmpty = false
  try {
    while (items.length < limit) {
      const step = await iterator.next()
      wasEmpty = !!step.done && items.length === 0
      if (step.done) break
      const item = checkedEither(step.value)
      if (isLeft(item)) return item
      items.push(item.right)
    }
    return wasEmpty && spent.has(source)
      ? left(invalidRequest('collect: the sequence can be read once only, and has been'))
      : right(items)
  } finally {
    if (!wasEmpty) spent.add(source)
    // The result stands, even if the sequence then fails to close.
    await Promise.allSettled([iterator.return?.()])
  }
}

/**
 * The items of pages, events or lines, or the first `Left`. It closes the sequence, and asks for
 * nothing past `limit`.
 *
 * @example
 * ```ts
 * const client = Stub.client(() => Response.make(200, { Link: '</more>; rel=next' }, '7'))
 * const pages = pipe(GET('https://example.test/'), paginate(t.number, { client }), collect({ limit: 2 }))
 * assert.deepEqual(await pages(), E.right([7, 7]))
 * ```
 */
export const collect =
  (options: { readonly limit?: number | undefined } = {}) =>
  <E, A>(
    sequence: AsyncIterable<Either<E, A>>,
  ): TaskEither<E | InvalidRequest | CallbackError, ReadonlyArray<A>> =>
  async () => {
    const isSequence = isObject(sequence) && Symbol.asyncIterator in sequence
    const problem =
      optionsProblem('collect', { limit: count }, options) ??
      (isSequence ? undefined : `collect: expected an async iterable, got ${kindOf(sequence)}`)
    if (problem !== undefined) return left(invalidRequest(problem))
    return runCallback(
      'the sequence given to collect',
      () => () => take(sequence, options.limit ?? Infinity),
    )
  }
