// Each function of the user's runs in the async context of its own request.

import { flow, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { AsyncLocalStorage } from 'node:async_hooks'
import * as ua from '../../src'
import { GET, PUT } from '../../src'
import { failsWith, jsonOf, newClient, succeeds, until } from '../support/outcomes'
import { echo, serve, serveHttp2 } from '../support/servers'

const storage = new AsyncLocalStorage<string>()
const callers = ['a', 'b', 'c']

/** `spy(who)` makes a function that notes if it is called in another context than that of `who`. */
const witness = () => {
  const calls: Array<{ name: string; who: string; store: unknown }> = []
  const spy = (name: string, who: string) => () =>
    void calls.push({ name, who, store: storage.getStore() })
  const names = () => [...new Set(calls.map(({ name }) => name))].sort()
  return { spy, names, strays: () => calls.filter(({ who, store }) => who !== store) }
}

const asEach = <A>(work: (who: string) => Promise<A>) =>
  Promise.all(callers.map((who) => storage.run(who, work, who)))

const oneStream = { settings: { maxConcurrentStreams: 1 } }

describe.each([
  ['HTTP/1.1', serve, { maxConnections: 1 }, '1.1'],
  ['HTTP/2', (handler) => serveHttp2(handler, oneStream), {}, '2-prior-knowledge'],
  ['fetch', serve, { fetch }, '1.1'],
] as const)('with one connection on %s', (_, start, options, version) => {
  test('each caller uploads its own data, and hears of its own progress', async () => {
    const { url } = await start(echo)
    const { send, sendStream } = newClient(options)
    const { spy, names, strays } = witness()
    const bodies = await asEach(async (who) => {
      const prepare = flow(
        ua.withHttpVersion(version),
        ua.withProgress(spy('progress', who)),
        ua.withDebug(spy('debug', who)),
      )
      const body = ua.withStream(async function* () {
        for (const _ of callers) yield String(storage.getStore())
      })
      await succeeds(sendStream(() => TE.fromIO(spy('use', who)))(prepare(GET(url))))
      return (await jsonOf(pipe(PUT(url), body, prepare, send))).body
    })
    expect([bodies, names(), strays()]).toEqual([
      ['aaa', 'bbb', 'ccc'],
      ['debug', 'progress', 'use'],
      [],
    ])
  })

  test("a stream is closed in its own context, whoever's abort ends it", async () => {
    const { url } = await start(() => undefined)
    const controller = new AbortController()
    const { spy, names, strays } = witness()
    const next = () => (
      setTimeout(() => storage.run('other', () => controller.abort())),
      new Promise<never>(() => undefined)
    )
    const close = async () => (spy('return', 'a')(), { done: true as const, value: undefined })
    const body = ua.withStream(() => ({ [Symbol.asyncIterator]: () => ({ next, return: close }) }))
    const request = pipe(
      PUT(url),
      body,
      ua.withHttpVersion(version),
      ua.withSignal(controller.signal),
    )
    await storage.run('a', () => failsWith('Aborted', newClient(options).send(request)))
    await until(() => names().length > 0)
    expect(strays()).toEqual([])
  })
})

test('the look-up and the address filter run for the request that waited its turn', async () => {
  const { port } = await serve(echo)
  const stores: unknown[] = []
  const lookup: ua.Lookup = (_, __, callback) => (
    stores.push(storage.getStore()),
    callback(null, '127.0.0.1')
  )
  const { send } = newClient({ maxConnections: 1, keepAlive: 0, lookup })
  const { spy, names, strays } = witness()
  await asEach((who) =>
    succeeds(send(ua.withAddressFilter(() => (spy('filter', who)(), true))(GET(`a.test:${port}`)))),
  )
  expect([stores, names(), strays()]).toEqual([callers, ['filter'], []])
})
