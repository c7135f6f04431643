import { type Either, isLeft, left, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { runCallback } from '../core/attempt'
import type { CallbackError, InvalidRequest } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import { nullIfUndefined } from '../message/request/settings'
import { isList, kindOf } from '../shared/describe'
import { positiveCount, valueProblem } from '../shared/option-rules'

/**
 * Runs a task for each item, `concurrency` at a time, and gives the results in the order of the items.
 * After a `Left` it starts no more, waits for those that run, and gives that `Left`.
 *
 * @example
 * ```ts
 * const stub = Stub.client(({ url }) => Response.make(200, {}, url.slice(-1)))
 * const find = (id: number) => pipe(GET('https://example.test/'), withPath(id), stub.send)
 * const found = await pipe([1, 2, 3], traverseConcurrently(2)(find))()
 * assert.deepEqual(E.isRight(found) && found.right.map(Response.text), ['1', '2', '3'])
 * ```
 */
export const traverseConcurrently =
  (concurrency: number) =>
  <A, E, B>(f: (item: A) => TaskEither<E, B>) =>
  (items: ReadonlyArray<A>): TaskEither<E | InvalidRequest | CallbackError, ReadonlyArray<B>> =>
  async () => {
    const problem =
      valueProblem('the concurrency', positiveCount, nullIfUndefined(concurrency)) ??
      (isList(items) ? undefined : `expected a list of items, got ${kindOf(items)}`)
    if (problem !== undefined) return left(invalidRequest(`traverseConcurrently: ${problem}`))

    const results: B[] = []
    let failure: Either<E | CallbackError, never> | undefined
    const work = async (): Promise<void> => {
      while (!failure && results.length < items.length) {
        // The result's place is taken at once, so the list has no holes and tells which item is next.
        const at = results.push(undefined as B) - 1
        const result = await runCallback('the function given to traverseConcurrently', () =>
          f(items[at] as A),
        )
        if (isLeft(result)) failure ??= result
        else results[at] = result.right
      }
    }
    const workers = Array.from({ length: Math.min(concurrency, items.length) }, work)
    for (const worker of workers) await worker
    return failure ?? right(results)
  }
