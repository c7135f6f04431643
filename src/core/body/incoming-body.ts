// A body on its way from a wire to whoever reads it, whole or piece by piece.

import { constVoid } from 'fp-ts/function'
import type { HttpError } from '../../message/errors/error-types'
import { type Headers, noFields } from '../../message/headers/fields'
import { concatBytes, noBytes } from '../../shared/bytes'
import { allocate } from '../../shared/native'
import { after } from '../clock'

/** The exchange that the bytes come from. */
export interface BodySource {
  pause(): void
  resume(): void
  /** The rest is not wanted. */
  abandon(): void
}

const highWater = 256 * 1024
const blockBytes = 64 * 1024
// With the limit lifted, a declared length may be more than any array can hold.
const maxReserve = 2 ** 30

export class IncomingBody {
  received = 0
  ended = false
  trailers: Headers = noFields
  failure: HttpError | undefined
  onProgress: (() => void) | undefined

  /** The bytes not yet read: full blocks, and then the first `filled` of `tail`. */
  #blocks: Uint8Array[] = []
  #tail = noBytes
  #filled = 0
  #held = 0
  #paused = false
  #wake: (() => void) | undefined
  #onOver: (() => void) | undefined
  /** Set while the body is read whole. */
  #ceiling: number | undefined

  /** `length` is what the head announced. */
  constructor(
    readonly length: number | undefined,
    private readonly source: BodySource,
  ) {}

  /** Copies the bytes in. Small pieces share a block, so that each costs no more than its size. */
  push(bytes: Uint8Array, start: number, end: number): void {
    this.received += end - start
    while (start < end) {
      if (this.#filled === this.#tail.length) this.#openBlock(end - start)
      const count = Math.min(end - start, this.#tail.length - this.#filled)
      this.#tail.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, count), this.#filled)
      this.#filled += count
      this.#held += count
      start += count
    }
    this.onProgress?.()
    if (this.#ceiling !== undefined && this.#held <= this.#ceiling) return
    if (this.#held >= highWater && !this.#paused) {
      this.#paused = true
      this.source.pause()
    }
    this.#wake?.()
  }

  end(trailers: Headers): void {
    this.trailers = trailers
    this.ended = true
    this.#onOver?.()
    this.#wake?.()
  }

  /** What came before the failure can still be read in pieces, but never as a whole. */
  fail(error: HttpError): void {
    if (!this.ended) this.failure ??= error
    this.#onOver?.()
    this.#wake?.()
  }

  /** Frees the connection, unless the body has ended and so has done that. */
  discard(): void {
    this.#onOver?.()
    if (!this.ended && !this.failure) this.source.abandon()
  }

  /** Calls the listener once: when the body has all come, has failed, or is no longer wanted. */
  whenOver(listener: (failure: HttpError | undefined) => void): void {
    if (this.ended || this.failure) return listener(this.failure)
    const earlier = this.#onOver
    this.#onOver = () => {
      this.#onOver = undefined
      earlier?.()
      listener(this.failure)
    }
  }

  /** The next piece, or `undefined` at the end. */
  async next(): Promise<Uint8Array | undefined> {
    while (this.#held === 0) {
      if (this.failure) throw this.failure
      if (this.ended) return undefined
      await this.#change()
    }
    const piece = this.#blocks.shift() ?? this.#takeTail()
    this.#held -= piece.length
    if (this.#held < highWater) this.#resume()
    return piece
  }

  /** All the bytes, or `undefined` as soon as it is clear that there are more than `ceiling`. */
  async whole(ceiling: number): Promise<Uint8Array | undefined> {
    this.#ceiling = ceiling
    if (!this.ended && this.length !== undefined) this.#reserve(this.length)
    while (!this.ended && this.#held <= ceiling) {
      if (this.failure) throw this.failure
      await this.#change()
    }
    return this.#held > ceiling ? undefined : this.takeAll()
  }

  /** Whether the body ends within this time, and without being held back. */
  async endsWithin(ms: number): Promise<boolean> {
    let waiting = true as boolean
    const clearTimer = after(ms, () => {
      waiting = false
      this.#wake?.()
    })
    while (waiting && !this.ended && !this.failure && !this.#paused) await this.#change()
    clearTimer()
    return this.ended
  }

  /** All the bytes that have come. */
  takeAll(): Uint8Array {
    if (this.#blocks.length === 0) return this.#takeTail()
    return concatBytes([...this.#blocks.splice(0), this.#tail.subarray(0, this.#filled)])
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      const earlier = this.#wake
      this.#wake = () => {
        this.#wake = undefined
        earlier?.()
        resolve()
      }
      this.#resume()
    })
  }

  #resume(): void {
    if (!this.#paused) return
    this.#paused = false
    this.source.resume()
  }

  /** No block is handed out until it is full, or else copied. */
  #openBlock(needed: number): void {
    if (this.#filled > 0) this.#blocks.push(this.#tail)
    this.#tail = allocate(Math.max(needed, Math.min(this.#held, blockBytes)))
    this.#filled = 0
  }

  /** Makes the final array now, so that the rest of the body is copied only once. */
  #reserve(length: number): void {
    if (this.#held >= length || length > maxReserve) return
    const soFar = this.takeAll()
    this.#tail = allocate(length)
    this.#tail.set(soFar)
    this.#filled = soFar.length
  }

  #takeTail(): Uint8Array {
    const tail = this.#tail
    const filled = this.#filled
    this.#tail = noBytes
    this.#filled = 0
    return filled > 0 && filled === tail.length ? tail : tail.slice(0, filled)
  }
}

const noSource: BodySource = { pause: constVoid, resume: constVoid, abandon: constVoid }

/** A body that has all come. The bytes are copied. */
export const wholeBody = (bytes: Uint8Array, trailers: Headers): IncomingBody => {
  const body = new IncomingBody(bytes.length, noSource)
  body.push(bytes, 0, bytes.length)
  body.end(trailers)
  return body
}
