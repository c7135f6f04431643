import { Cache, type HttpError, type Request, Response, Stub, type StubOptions } from '../../../src'
import { afterTest, tempDir } from '../../support/cleanup'

export const url = 'https://origin.test/a'

export const stores = [
  { name: 'memory', make: () => Cache.memory() },
  { name: 'a directory', make: () => Cache.directory(tempDir()) },
  { name: 'a store', make: () => Cache.from(new Map()) },
]

export const headerOf = ({ headers }: Pick<Request, 'headers'>, name: string) =>
  headers.find(([key]) => key.toLowerCase() === name)?.[1]

export const fresh = (body: string | Uint8Array = 'hello', headers: Record<string, string> = {}) =>
  Response.make(200, { 'Cache-Control': 'max-age=60', ...headers }, body)

type Answer = Response | HttpError

/** A stub whose handler is also told the number of the request, from 1. */
export const origin = (
  handler: (request: Request, count: number) => Answer | Promise<Answer>,
  options: StubOptions,
) => {
  let count = 0
  const stub = Stub.client((request) => handler(request, ++count), options)
  afterTest(stub.close)
  return stub
}

/** Stops `Date.now` for this test, and gives a function that moves it on by some seconds. */
export const fakeDate = (now = Date.UTC(2026, 0, 1)) => {
  const spy = jest.spyOn(Date, 'now').mockImplementation(() => now)
  afterTest(() => spy.mockRestore())
  return (seconds: number) => void (now += seconds * 1000)
}

/** A promise, and the function that resolves it. */
export const gate = () => {
  let open = () => {}
  const opened = new Promise<void>((resolve) => (open = resolve))
  return { open, opened }
}
