// The stream that a caller gave for a body. It may be spent already, stall or throw.

import { callbackError } from '../../message/errors/failures'
import type { StreamFactory } from '../../message/request/request'
import { isBytes, toBytes } from '../../shared/bytes'
import { isIterable, isObject, kindOf } from '../../shared/describe'

type BodyStream = ReturnType<StreamFactory>

interface Destroyable {
  destroy(): unknown
}

interface Cursor {
  next(): Promise<{ done?: boolean; value?: unknown }> | { done?: boolean; value?: unknown }
  return?(reason?: unknown): unknown
}

const has = (source: unknown, method: PropertyKey): boolean =>
  isObject(source) && typeof source[method] === 'function'

/** Generators and Node and web streams give their content once only. */
const isOneShot = (source: BodyStream): boolean =>
  ['next', 'pipe', 'getReader'].some((method) => has(source, method))

const spent = new WeakSet<BodyStream>()

// The iterator of a stream that has stalled would not notice that its reader has left.
const cursorOf = (source: BodyStream): Cursor => {
  if (has(source, 'getReader')) {
    const reader = (source as ReadableStream<unknown>).getReader()
    return { next: () => reader.read(), return: (reason) => reader.cancel(reason) }
  }
  if (has(source, Symbol.asyncIterator)) {
    const iterator = (source as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    return {
      next: () => iterator.next(),
      return: () =>
        has(source, 'destroy') ? (source as unknown as Destroyable).destroy() : iterator.return?.(),
    }
  }
  const list: unknown = Object(source)
  if (isIterable(list)) return list[Symbol.iterator]()
  throw new TypeError(`its function gave ${kindOf(source)}, not an iterable`)
}

export class UserStream {
  private cursor: Cursor | undefined

  constructor(private readonly open: StreamFactory) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    try {
      const source = this.open()
      if (spent.has(source)) throw new Error('it was read before; make a new one on each call')
      if (isOneShot(source)) spent.add(source)
      const cursor = (this.cursor = cursorOf(source))
      for (let step = await cursor.next(); !step.done; step = await cursor.next()) {
        if (typeof step.value === 'string' || isBytes(step.value)) yield toBytes(step.value)
        else throw new TypeError(`it gave ${kindOf(step.value)}, not text or bytes`)
      }
      this.cursor = undefined
    } catch (error) {
      throw callbackError('the stream of the body', error)
    } finally {
      void this.close()
    }
  }

  /** Lets the source go, unless it has ended. By now the request has its own result. */
  async close(reason?: unknown): Promise<void> {
    const { cursor } = this
    this.cursor = undefined
    await Promise.allSettled([new Promise((resolve) => resolve(cursor?.return?.(reason)))])
  }
}

/** Lets a source go that will never be read. One that is being read is left to its reader. */
export const cancelUnread = (source: BodyStream, reason: unknown): void =>
  void Promise.allSettled([
    new Promise((resolve) => resolve(spent.has(source) || cursorOf(source).return?.(reason))),
  ])
