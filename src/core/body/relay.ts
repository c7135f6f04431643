import { constVoid } from 'fp-ts/function'
import { toHttpError } from '../../message/errors/failures'
import { type BodySource, IncomingBody } from './incoming-body'
import type { Pull } from './pull'

/** A body that is passed on to its reader piece by piece, so that another can see each piece too. */
export class Relay implements BodySource {
  readonly output: IncomingBody
  /** Whether the reader has gone before the end. */
  abandoned = false
  /** Whether the reader is behind. */
  paused = false
  private wake = constVoid
  private onDrained = constVoid
  /** Resolves when the last piece has been passed on. */
  readonly drained: Promise<void> = new Promise((resolve) => (this.onDrained = resolve))

  constructor(
    private readonly input: Pick<
      IncomingBody,
      'length' | 'trailers' | 'ended' | 'next' | 'discard'
    >,
  ) {
    this.output = new IncomingBody(input.length, this)
  }

  /** Passes the next piece on, once the reader has room for it, and gives it. */
  readonly pull: Pull = async () => {
    if (this.paused && !this.input.ended)
      await new Promise<void>((resolve) => (this.wake = resolve))
    const piece = await this.input.next()
    if (piece && !this.abandoned) this.output.push(piece, 0, piece.length)
    if (!piece) this.onDrained()
    return piece
  }

  /** Passes on all that is left, and then the end or the failure. */
  async finish(): Promise<void> {
    try {
      while (await this.pull());
      this.output.end(this.input.trailers)
    } catch (error) {
      this.output.fail(toHttpError(error))
    }
  }

  pause(): void {
    this.paused = true
  }

  resume(): void {
    this.paused = false
    this.wake()
  }

  abandon(): void {
    this.abandoned = true
    this.input.discard()
    this.resume()
  }
}
