import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { GET, Response, traverseConcurrently } from '../../src'
import { failsWith, newClient, sleep, succeeds } from '../support/outcomes'
import { serve } from '../support/servers'

/** Tasks that end when the test says so. */
const gated = () => {
  const gates = new Map<number, (result: E.Either<string, number>) => void>()
  const task = (item: number) => () =>
    new Promise<E.Either<string, number>>((resolve) => gates.set(item, resolve))
  const end = async (item: number, result: E.Either<string, number> = E.right(item * 10)) => {
    gates.get(item)!(result)
    await sleep(0)
  }
  return { task, end, started: () => [...gates.keys()] }
}

test('keeps so many running, and gives the results in the order of the items', async () => {
  const { task, end, started } = gated()
  const result = pipe([1, 2, 3, 4], traverseConcurrently(2)(task))()
  expect(started()).toEqual([1, 2])
  await end(2)
  expect(started()).toEqual([1, 2, 3])
  for (const item of [3, 4, 1]) await end(item)
  expect(await result).toEqual(E.right([10, 20, 30, 40]))
})

test('after a Left it starts no more, waits for those that run, and gives that Left', async () => {
  const { task, end, started } = gated()
  const settled = jest.fn()
  void pipe([1, 2, 3, 4, 5], traverseConcurrently(3)(task))().then(settled)
  await end(2, E.left('first'))
  await end(3)
  expect(settled).not.toHaveBeenCalled()
  await end(1, E.left('second'))
  expect(settled.mock.calls).toEqual([[E.left('first')]])
  expect(started()).toEqual([1, 2, 3])
})

test('is lazy and repeatable, and gives the function the item alone', async () => {
  const f = jest.fn(TE.right)
  const task = traverseConcurrently(Infinity)(f)(Object.freeze(['a', undefined]))
  expect(f).not.toHaveBeenCalled()
  expect([await task(), await task()]).toEqual(Array(2).fill(E.right(['a', undefined])))
  expect(f.mock.calls).toEqual([['a'], [undefined], ['a'], [undefined]])
  expect(await traverseConcurrently(1)(f)([])()).toEqual(E.right([]))
})

test('a server sees no more requests at once', async () => {
  const seen = { open: 0, most: 0 }
  const { url } = await serve(async (request, response) => {
    seen.most = Math.max(seen.most, ++seen.open)
    await sleep(20)
    seen.open--
    response.end(request.url)
  })
  const { send } = newClient()
  const paths = Array.from({ length: 12 }, (_, at) => `/${at}`)
  const answers = await succeeds(traverseConcurrently(4)((path) => send(GET(url + path)))(paths))
  expect([answers.map(Response.text), seen.most]).toEqual([paths, 4])
})

test.each([0, -1, 1.5, NaN, undefined, '2'])('a concurrency of %p is refused', async (bad) => {
  const error = await failsWith('InvalidRequest', traverseConcurrently(bad as never)(TE.right)([]))
  expect(error.message).toMatch(/^traverseConcurrently: the concurrency must be a whole number/)
})

test('what is no list is refused', async () => {
  const task = traverseConcurrently(1)(TE.right)(new Set([1]) as never)
  expect((await failsWith('InvalidRequest', task)).message).toMatch(/expected a list/)
})

test.each([
  ['throws', () => JSON.parse('{')],
  ['rejects', () => () => Promise.reject(new Error('no'))],
  ['gives a promise', async () => E.right(1)],
  ['gives a plain task', () => async () => 1],
])('a function that %s is a CallbackError, and ends the work', async (_, given) => {
  const f = jest.fn(given as never)
  await failsWith('CallbackError', traverseConcurrently(1)(f as never)([1, 2]))
  expect(f).toHaveBeenCalledTimes(1)
})
