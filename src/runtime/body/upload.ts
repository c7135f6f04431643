// Sends a payload piece by piece, each once the one before has left.

import { callbackError, invalidRequest } from '../../message/failures'
import type { StreamFactory } from '../../message/request'
import { isBytes, toBytes } from '../../shared/bytes'
import { isObject, kindOf } from '../../shared/describe'
import { nextTurn } from '../clock'
import { readPieces } from '../files/read'
import type { Run } from '../run'
import type { Payload, Stretch } from './payload'

const pieceBytes = 256 * 1024

// A fast peer lets every write finish at once, and timers and early answers would never be seen.
const piecesPerTurn = 8

/** Generators and Node and web streams give their content once only. */
const isOneShot = (source: unknown): source is Readonly<Record<string, unknown>> =>
  isObject(source) && ['next', 'pipe', 'getReader'].some((key) => typeof source[key] === 'function')

const spent = new WeakSet<object>()

export class Upload {
  stopped = false
  private source: unknown

  constructor(
    private readonly payload: Payload,
    private readonly run: Run,
  ) {}

  /** Resolves to whether all was sent. A piece is valid until its `write` resolves. */
  async send(write: (piece: Uint8Array) => Promise<void>): Promise<boolean> {
    const { stretches, length } = this.payload
    let sent = 0
    let count = 0
    for (const stretch of stretches) {
      for await (const whole of this.piecesOf(stretch)) {
        if (sent + whole.length > (length ?? Infinity)) throw this.misdeclared('more')
        if (whole.length === 0) await nextTurn()
        for (let at = 0; at < whole.length && !this.stopped; at += pieceBytes) {
          const piece = whole.subarray(at, at + pieceBytes)
          await write(piece)
          this.report((sent += piece.length))
          if (++count % piecesPerTurn === 0) await nextTurn()
        }
        if (this.stopped) return sent === length
      }
    }
    if (length !== undefined && sent < length) throw this.misdeclared(String(sent))
    return true
  }

  stop(): void {
    const { source } = this
    this.stopped = true
    // A Node stream that has stalled would not notice that its reader has left.
    if (isObject(source) && typeof source.destroy === 'function') source.destroy.call(source)
  }

  private report(bytes: number): void {
    const { run, payload } = this
    const { progress } = run.request.settings
    if (!progress || this.stopped) return
    run.notify('the progress listener', () =>
      progress({ direction: 'upload', bytes, total: payload.length }),
    )
  }

  private misdeclared(actual: string): Error {
    const declared = String(this.payload.length)
    return invalidRequest(
      `the header Content-Length says ${declared}, but the stream gave ${actual}`,
    )
  }

  private piecesOf(stretch: Stretch): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
    if (isBytes(stretch)) return [stretch]
    return 'open' in stretch ? this.stream(stretch.open) : readPieces(stretch, pieceBytes)
  }

  private async *stream(open: StreamFactory): AsyncGenerator<Uint8Array> {
    try {
      const source = open()
      if (isOneShot(source)) {
        if (spent.has(source)) throw new Error('it was read before; make a new one on each call')
        spent.add(source)
      }
      this.source = source
      for await (const piece of source) {
        if (typeof piece === 'string' || isBytes(piece)) yield toBytes(piece)
        else throw new TypeError(`it gave ${kindOf(piece)}, not text or bytes`)
      }
    } catch (error) {
      throw callbackError('the stream of the body', error)
    } finally {
      this.source = undefined
    }
  }
}
