// Sends a payload piece by piece, each once the one before has left.

import { fileError, invalidRequest } from '../../message/errors/failures'
import { isBytes } from '../../shared/bytes'
import type { Key } from '../../shared/key'
import { filesFor, type WriteBytes } from '../platform'
import type { Run, Uploads } from '../run'
import type { BodySegment, Payload, Upload } from './payload'
import { UserStream } from './user-stream'

/** A piece counts as progress only when all of it has left, so a short idle timeout needs small ones. */
export const pieceBytesFor = (idle: number): number =>
  Math.min(Math.max(Math.floor(idle) * 4, 4096), 256 * 1024)

// A fast peer lets every write finish at once, and timers and early answers would never be seen.
const msPerTurn = 2

/** The pipes and devices that a run has read. A second reading would find them empty. */
const drainedKey: Key<ReadonlyArray<string>> = Symbol('drained')

class PieceByPiece implements Upload {
  stopped = false
  private source: UserStream | undefined

  constructor(
    private readonly payload: Payload,
    private readonly run: Run,
  ) {}

  async send(write: WriteBytes, counts: boolean): Promise<boolean> {
    const { segments, length } = this.payload
    const copy = this.payload.copy?.()
    const { clock } = this.run.platform
    const pieceBytes = pieceBytesFor(this.run.request.settings.timeouts.idle)
    let sent = 0
    let turnStarted = clock.now()
    for (const segment of segments) {
      for await (const whole of this.piecesOf(segment)) {
        if (sent + whole.length > (length ?? Infinity)) throw this.misdeclared('more')
        copy?.add(whole)
        if (whole.length === 0) await clock.nextTurn()
        for (let at = 0; at < whole.length && !this.stopped; at += pieceBytes) {
          const piece = whole.subarray(at, at + pieceBytes)
          await write(piece)
          sent += piece.length
          if (counts) this.report(sent)
          if (clock.now() - turnStarted > msPerTurn)
            turnStarted = await clock.nextTurn().then(clock.now)
        }
        if (this.stopped) return sent === length
      }
    }
    // A source that was told to stop may end as if it had no more to give.
    if (this.stopped) return sent === length
    if (length !== undefined && sent < length) throw this.misdeclared(String(sent))
    copy?.end()
    return true
  }

  stop(): void {
    this.stopped = true
    const { failure } = this.run
    void this.run.inContext(() =>
      this.source?.close(failure?._tag === 'Aborted' ? failure.cause : failure),
    )
  }

  private report(sent: number): void {
    if (!this.stopped) this.run.reportProgress('upload', sent, this.payload.length)
  }

  private misdeclared(actual: string): Error {
    const declared = String(this.payload.length)
    return invalidRequest(
      `the header Content-Length says ${declared}, but the stream gave ${actual}`,
    )
  }

  private piecesOf(segment: BodySegment): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
    if (isBytes(segment)) return [segment]
    if ('open' in segment) return (this.source = new UserStream(segment.open))
    if (segment.once) {
      const paths = this.run.get(drainedKey) ?? []
      if (paths.includes(segment.path)) {
        throw fileError('send', segment.path, new Error('a pipe or a device can be read once only'))
      }
      this.run.set(drainedKey, [...paths, segment.path])
    }
    return filesFor('a file', this.run.platform).readPieces(segment)
  }
}

export const upload: Uploads['upload'] = (payload, run) => new PieceByPiece(payload, run)
