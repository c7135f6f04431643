import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as t from 'io-ts'
import { Readable } from 'node:stream'
import * as ua from '../../src'
import { collect, GET, Response } from '../../src'
import { failsWith, newClient, succeeds, until } from '../support/outcomes'
import { serve } from '../support/servers'

const pages = (...statuses: number[]) => {
  const client = ua.Stub.client(({ url }) => {
    const page = Number(url.split('/').at(-1))
    const link = page + 1 < statuses.length ? `</${page + 1}>; rel=next` : undefined
    return Response.make(statuses[page], { Link: link }, String(page))
  })
  const sequence = pipe(GET('https://api.test/0'), ua.paginate(t.number, { client }))
  return { sequence, asked: () => client.requests().length }
}

test.each([
  [undefined, [0, 1, 2]],
  [9, [0, 1, 2]],
  [2, [0, 1]],
  [0, []],
])('with the limit %p it asks for just those pages, on each run', async (limit, items) => {
  const { sequence, asked } = pages(200, 200, 200)
  const task = collect({ limit })(sequence)
  expect(asked()).toBe(0)
  expect([await task(), await task()]).toEqual([E.right(items), E.right(items)])
  expect(asked()).toBe(2 * items.length)
})

test('gives the first Left, and closes a sequence that would go on', async () => {
  const closed = jest.fn()
  async function* items() {
    try {
      yield* [E.right(1), E.left('first'), E.left('second')]
    } finally {
      closed()
    }
  }
  expect(await collect()(items())()).toEqual(E.left('first'))
  expect(closed).toHaveBeenCalledTimes(1)
  expect((await failsWith('StatusError', collect()(pages(200, 404, 200).sequence))).status).toBe(
    404,
  )
})

test('takes the first events or lines of an endless body, and closes its connection', async () => {
  let closed = 0
  const { url } = await serve((request, response) => {
    response.on('close', () => closed++)
    response.write(request.url === '/lines' ? '1\n2\n' : 'data: 1\n\ndata: 2\n\n')
  })
  const client = newClient()
  const two = collect({ limit: 2 })
  const events = await succeeds(pipe(GET(url), ua.eventSource({ client }), two))
  const lines = await succeeds(
    client.sendStream(flow(ua.decodeNdjson(t.number), two))(GET(`${url}/lines`)),
  )
  expect([events.map(({ data }) => data), lines]).toEqual([
    ['1', '2'],
    [1, 2],
  ])
  await until(() => closed === 2)
})

test('a generator that has been read is refused, and not taken for an empty one', async () => {
  async function* of(...items: number[]) {
    yield* items.map(E.right)
  }
  const [once, empty] = [of(1), of()].map(collect())
  expect([await once(), await empty(), await empty()]).toEqual([[1], [], []].map(E.right))
  expect((await failsWith('InvalidRequest', once)).message).toMatch(/can be read once only/)
})

test('so is a stream', async () => {
  const web = Readable.toWeb(Readable.from([E.right(1)]))
  const task = collect()(web)
  expect(await task()).toEqual(E.right([1]))
  await failsWith('InvalidRequest', task)
})

test('the items stand, though the sequence fails to close', async () => {
  const iterator = {
    next: () => Promise.resolve({ value: E.right(1) }),
    return: () => Promise.reject(new Error('stuck')),
  }
  expect(await collect({ limit: 1 })({ [Symbol.asyncIterator]: () => iterator })()).toEqual(
    E.right([1]),
  )
})

test.each([{ limit: -1 }, { limit: 1.5 }, { most: 1 }, null, 3])(
  'the options %j are refused',
  async (options) => {
    const { sequence, asked } = pages(200)
    expect(
      (await failsWith('InvalidRequest', collect(options as never)(sequence))).message,
    ).toMatch(/^collect/)
    expect(asked()).toBe(0)
  },
)

test('a sequence that throws, has no Eithers or is none is a Left', async () => {
  async function* items(last: () => unknown) {
    yield E.right(1)
    yield last() as never
  }
  await failsWith('CallbackError', collect()(items(() => JSON.parse('{'))))
  await failsWith('CallbackError', collect()(items(() => 2)))
  await failsWith('InvalidRequest', collect()([E.right(1)] as never))
})
