import { pipe } from 'fp-ts/function'
import * as ua from '../../../../src'
import { GET } from '../../../../src'
import { systemResolver } from '../../../support/names'
import { failsWith, newClient, sleep, succeeds, until } from '../../../support/outcomes'
import { echo, serve, serveHttp2 } from '../../../support/servers'

/** A system's resolver whose answers wait until `answer` is called. */
const heldResolver = () => {
  let answer = () => undefined as void
  const held = new Promise<string>((resolve) => (answer = () => resolve('127.0.0.1')))
  return { asked: systemResolver(() => held), answer }
}

test('requests of several clients share one look-up, and an abort ends it for no other', async () => {
  const { port } = await serve(echo)
  const { asked, answer } = heldResolver()
  const request = GET(`a.test:${port}`)
  const controller = new AbortController()
  const first = failsWith('Aborted', newClient().send(ua.withSignal(controller.signal)(request)))
  const others = [newClient(), newClient()].flatMap(({ send }) =>
    Array.from({ length: 10 }, () => succeeds(send(request))),
  )
  await until(() => asked.length > 0)
  controller.abort()
  await first
  answer()
  await Promise.all(others)
  expect(asked).toEqual(['a.test'])
  await succeeds(newClient().send(request))
  expect(asked).toHaveLength(2)
})

test('a look-up that is running is joined, even after all who wanted it have left', async () => {
  const { port } = await serve(echo)
  const { asked, answer } = heldResolver()
  const { send } = newClient()
  const error = await failsWith('Timeout', pipe(GET(`a.test:${port}`), ua.withTimeout(30), send))
  expect(error.message).not.toContain('Dns.cached')
  const later = succeeds(send(GET(`a.test:${port}`)))
  await sleep(10).then(answer)
  await later
  expect(asked).toEqual(['a.test'])
})

describe.each([
  ['1.1', serve],
  ['2-prior-knowledge', serveHttp2],
] as const)('over HTTP/%s', (version, start) => {
  test.each(['total', 'connect'] as const)(
    'a %s timeout in the queue says so, and its look-up is never started',
    async (phase) => {
      const { port } = await start(echo)
      const { asked, answer } = heldResolver()
      const { send } = newClient({ defaults: ua.withHttpVersion(version) })
      const patient = ['a', 'b', 'c'].map((name) => succeeds(send(GET(`${name}.test:${port}`))))
      const hasty = ['c', 'd'].map((name) =>
        failsWith(
          'Timeout',
          pipe(GET(`${name}.test:${port}`), ua.withTimeouts({ [phase]: 50 }), send),
        ),
      )
      for (const error of await Promise.all(hasty)) {
        expect(error).toMatchObject({ phase, requestSent: false })
        expect(error.message.match(/system's resolver.*?Dns\.cached/g)).toHaveLength(1)
      }
      expect(asked).toEqual(['a.test', 'b.test'])
      answer()
      await Promise.all(patient)
      expect(asked).toEqual(['a.test', 'b.test', 'c.test'])
    },
  )
})

test('a name that does not exist is a ConnectError for all who asked, and frees its thread', async () => {
  systemResolver()
  const { send } = newClient()
  const errors = await Promise.all(
    [...'aabcde'].map((name) => failsWith('ConnectError', send(GET(`${name}.test`)))),
  )
  expect(errors.map(({ code, url }) => [code, url])).toEqual(
    [...'aabcde'].map((name) => ['ENOTFOUND', `http://${name}.test/`]),
  )
})

describe("a client's own lookup", () => {
  const tenAtOnce = async (call: (answer: () => void) => void) => {
    const { port } = await serve(echo)
    const lookup = jest.fn<void, Parameters<ua.Lookup>>((_, __, done) =>
      call(() => done(null, '127.0.0.1')),
    )
    const { send } = newClient({ lookup })
    await Promise.all(Array.from({ length: 10 }, () => succeeds(send(GET(`a.test:${port}`)))))
    return lookup.mock.calls.length
  }

  test('is shared while its answer is awaited', async () => {
    expect(await tenAtOnce((answer) => setTimeout(answer, 20))).toBe(1)
  })

  test('that answers at once is asked for each connection, and so can spread them', async () => {
    expect(await tenAtOnce((answer) => answer())).toBe(10)
  })

  test('that has lost an answer is asked again', async () => {
    const { port } = await serve(echo)
    let calls = 0
    const { send } = newClient({
      lookup: (_, __, done) => void (calls++ && done(null, '127.0.0.1')),
    })
    await failsWith('Timeout', pipe(GET(`a.test:${port}`), ua.withTimeout(20), send))
    await succeeds(send(GET(`a.test:${port}`)))
  })
})
