import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as RTE from 'fp-ts/ReaderTaskEither'
import * as t from 'io-ts'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expectJson, GET, HttpEnv, Response, Stub } from '../../src'
import { tempDir } from '../support/cleanup'
import { failsWith, readAll, succeeds } from '../support/outcomes'

const request = GET('https://api.test/')
const answering = (body: string) => ({ http: Stub.client(() => Response.make(200, {}, body)) })

test("send uses each environment's own client, and only when it is run", async () => {
  const program = pipe(request, HttpEnv.send, RTE.flatMapEither(expectJson(t.number)))
  const [one, two] = [answering('1'), answering('2')]
  const task = program(one)
  expect(one.http.requests()).toEqual([])
  expect([await task(), await program(two)(), await task()]).toEqual([1, 2, 1].map(E.right))
  expect(one.http.requests()).toHaveLength(2)
})

test('sendStream takes a task, or one that needs the environment too', async () => {
  const env = { ...answering('body'), name: 'env' }
  expect(String(await succeeds(HttpEnv.sendStream(readAll)(request)(env)))).toBe('body')
  const named = HttpEnv.sendStream(({ status }) =>
    RTE.asks(({ name }: typeof env) => `${name} ${status}`),
  )
  expect(await succeeds(named(request)(env))).toBe('env 200')
  await failsWith('CallbackError', HttpEnv.sendStream(() => JSON.parse('{'))(request)(env))
})

test('download saves the body', async () => {
  const path = join(tempDir(), 'file')
  expect((await succeeds(HttpEnv.download(path)(request)(answering('body')))).status).toBe(200)
  expect(readFileSync(path, 'utf8')).toBe('body')
})

test.each([undefined, {}, { http: {} }])('the environment %j is refused', async (env) => {
  for (const way of [HttpEnv.send, HttpEnv.sendStream(readAll), HttpEnv.download('file')]) {
    const error = await failsWith('InvalidRequest', way(request)(env as never))
    expect(error.message).toMatch(/^GET .*the http of the environment must be a Client/)
  }
})
