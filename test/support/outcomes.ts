import * as E from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { Client, type ClientOptions, type HttpError, Response } from '../../src'
import { afterTest } from './cleanup'
import { rightOf } from './values'

export const succeeds = async <L, A>(task: TaskEither<L, A>) => rightOf(await task())

export const textOf = async (task: TaskEither<HttpError, Response>) =>
  Response.text(await succeeds(task))

export const jsonOf = async (task: TaskEither<HttpError, Response>) =>
  JSON.parse(await textOf(task))

/** The error of a task, which must have the given tag. */
export const failsWith = async <T extends HttpError['_tag']>(
  tag: T,
  task: TaskEither<unknown, unknown>,
) => {
  const result = await task()
  if (E.isRight(result)) throw new Error(`expected ${tag}, got a Right`)
  const error = result.left as Extract<HttpError, { _tag: T }>
  if (error._tag !== tag) throw new Error(`expected ${tag}, got ${String(error)}`)
  return error
}

/** A client that is closed when the test ends. */
export const newClient = (options?: ClientOptions) => {
  const client = Client.make(options)()
  afterTest(client.close)
  return client
}

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms))

export const until = async (holds: () => unknown) => {
  for (let tries = 0; !holds(); tries++) {
    if (tries > 2000) throw new Error(`never came true: ${String(holds)}`)
    await sleep(5)
  }
}

/** Waits until a growing number has stopped growing, and gives it. */
export const plateau = async (read: () => number) => {
  for (let last = -1; last !== read() || last === 0; await sleep(100)) last = read()
  return read()
}

export const collect = async <A>(items: AsyncIterable<A>) => {
  const all: A[] = []
  for await (const item of items) all.push(item)
  return all
}

/** A function for `sendStream` that reads the whole body. */
export const readAll = (response: { body: AsyncIterable<Uint8Array> }) => async () =>
  E.right(Buffer.concat(await collect(response.body)))

/** Blocks the event loop. */
export const block = (ms: number) =>
  void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)

/** Moves the wall clock on until the test ends, as when the machine has slept. */
export const passTime = (ms: number) => {
  const { now } = Date
  Date.now = () => now() + ms
  afterTest(() => (Date.now = now))
}
