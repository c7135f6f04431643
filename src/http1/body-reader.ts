// The body of a message, by its framing. Chunks are RFC 9112 §7.1.

import { connectionLost, limitExceeded, protocolError } from '../message/errors/failures'
import { type Headers, noFields } from '../message/headers/fields'
import { isBlank } from '../shared/grammar'
import type { Framing } from './framing'
import { checkLineLength, type Rules, SectionReader } from './lines'

export interface BodySink {
  /** The bytes are valid only during the call: copy what is to be kept. */
  data(bytes: Uint8Array, start: number, end: number): void
  end(trailers: Headers): void
}

type State = 'data' | 'size' | 'padding' | 'extension' | 'sizeLf' | 'dataEnd' | 'dataLf' | 'done'

const [lf, cr, semicolon] = [0x0a, 0x0d, 0x3b]

const hexValue = (byte: number): number => {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30
  const lower = byte | 0x20
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1
}

export class BodyReader {
  private state: State
  /** Of the body or of this chunk. */
  private remaining: number
  private lineBytes = 0
  private trailers: SectionReader | undefined

  constructor(
    private readonly framing: Framing['body'],
    private readonly rules: Rules,
    private readonly sink: BodySink,
  ) {
    this.state = framing === 'chunked' ? 'size' : 'data'
    this.remaining = framing === 'chunked' ? 0 : framing === 'close' ? Infinity : framing
    if (framing === 0) this.finish(noFields)
  }

  get done(): boolean {
    return this.state === 'done'
  }

  /** Consumes some of the bytes, and none beyond the body. Returns where it stopped. */
  step(bytes: Uint8Array, at: number, end: number): number {
    if (this.trailers) {
      const next = this.trailers.step(bytes, at, end)
      if (this.trailers.done) this.finish(this.trailers.fields)
      return next
    }
    if (this.state !== 'data') {
      this.takeFramingByte(bytes[at] ?? 0)
      return at + 1
    }
    const next = Math.min(end, at + this.remaining)
    this.remaining -= next - at
    this.sink.data(bytes, at, next)
    if (this.remaining === 0 && this.framing === 'chunked') this.state = 'dataEnd'
    else if (this.remaining === 0) this.finish(noFields)
    return next
  }

  /** The input has ended. Throws unless the body may end so. */
  close(cause?: unknown): void {
    const { framing, remaining } = this
    if (this.done) return
    if (framing === 'close' && cause === undefined) return this.finish(noFields)
    const where =
      typeof framing === 'number'
        ? `after ${framing - remaining} of the body's ${framing} bytes`
        : 'before the end of the body'
    throw connectionLost(`the connection ended ${where}`, cause)
  }

  private finish(trailers: Headers): void {
    this.state = 'done'
    this.sink.end(trailers)
  }

  private takeFramingByte(byte: number): void {
    if (this.state !== 'dataEnd' && this.state !== 'dataLf') return this.takeSizeByte(byte)
    if (byte === lf) this.state = 'size'
    else if (byte === cr && this.state === 'dataEnd') this.state = 'dataLf'
    else throw protocolError('a chunk is longer than its size says')
  }

  private takeSizeByte(byte: number): void {
    const { state, rules } = this
    const digit = state === 'size' ? hexValue(byte) : -1
    if (digit >= 0) {
      this.remaining = this.remaining * 16 + digit
      if (this.remaining > Number.MAX_SAFE_INTEGER) throw protocolError('a chunk size is too large')
    } else if (this.lineBytes === 0) throw protocolError('a chunk size is not a hexadecimal number')
    else if (byte === lf) return this.startChunk()
    else if (state === 'sizeLf') throw protocolError('a chunk-size line holds a stray CR')
    else if (byte === cr) this.state = 'sizeLf'
    else if (byte === semicolon || state === 'extension') this.state = 'extension'
    else if (isBlank(byte)) this.state = 'padding'
    else throw protocolError('a chunk size is not a hexadecimal number')

    if (++this.lineBytes > rules.limits.headBytes) {
      throw limitExceeded('headBytes', rules.limits.headBytes)
    }
    if (byte !== cr) checkLineLength(this.lineBytes, rules)
  }

  private startChunk(): void {
    this.lineBytes = 0
    this.state = 'data'
    if (this.remaining === 0) this.trailers = new SectionReader(this.rules)
  }
}
