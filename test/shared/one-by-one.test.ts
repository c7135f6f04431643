import { OneByOne } from '../../src/shared/one-by-one'
import { collect, sleep } from '../support/outcomes'

async function* batches(onEnd = () => {}) {
  try {
    for (const batch of [[1, 2], [], [3], [4, 5]]) yield await sleep(1).then(() => batch)
  } finally {
    onEnd()
  }
}

test('steps that are asked for at once come in order', async () => {
  const items = new OneByOne(batches())
  const steps = await Promise.all(Array.from({ length: 7 }, () => items.next()))
  expect(steps.map(({ value }) => value)).toEqual([1, 2, 3, 4, 5, undefined, undefined])
})

test('leaving the loop ends the batches, and drops the rest of the one in hand', async () => {
  const onEnd = jest.fn()
  const items = new OneByOne(batches(onEnd))
  for await (const item of items) if (item === 1) break
  expect([onEnd.mock.calls.length, await collect(items)]).toEqual([1, []])
})

test('once it is stopped, each batch gives only its first item', async () => {
  expect(await collect(new OneByOne(batches(), () => true))).toEqual([1, 3, 4])
})

test('an error that is thrown into a generator around it comes out, and ends the batches', async () => {
  const onEnd = jest.fn()
  async function* around() {
    yield* new OneByOne(batches(onEnd))
  }
  const items = around()
  await items.next()
  await expect(items.throw(new RangeError('stop'))).rejects.toThrow('stop')
  expect(onEnd).toHaveBeenCalledTimes(1)
})
