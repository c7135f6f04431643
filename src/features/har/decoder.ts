// Decompression that is given its input, so that its caller knows when a piece has been dealt with.

import { constVoid } from 'fp-ts/function'
import { decompress } from '../../core/body/decompress'
import type { Run } from '../../core/feature'

/** Takes a piece, or `undefined` at the end. It resolves once all that the piece holds has been passed on. */
export type Sink = (piece: Uint8Array | undefined) => Promise<void>

class Decoder {
  private ended = false
  private running = true
  private passingOn = false
  /** Set while the decompressor waits for a piece. */
  private give: ((piece: Uint8Array | undefined) => void) | undefined
  private wake = constVoid
  private readonly done: Promise<void>

  constructor(
    coding: string,
    sink: Sink,
    private readonly run: Run,
  ) {
    this.done = this.decode(coding, sink)
    void this.done.catch(constVoid).then(() => {
      this.running = false
      this.wake()
    })
  }

  readonly write: Sink = async (piece) => {
    await this.whileBusy()
    const { give } = this
    this.give = undefined
    this.ended = !piece
    give?.(piece)
    do {
      await this.whileBusy()
      // A decompressor asks for more a moment before it hands over what it has made.
      await this.run.platform.clock.nextTurn()
    } while (this.isBusy())
    if (!this.running) await this.done
  }

  private isBusy(): boolean {
    return this.running && (this.passingOn || !this.give)
  }

  private async whileBusy(): Promise<void> {
    while (this.isBusy()) await new Promise<void>((resolve) => (this.wake = resolve))
  }

  private async decode(coding: string, sink: Sink): Promise<void> {
    const pull = (): Promise<Uint8Array | undefined> =>
      new Promise((resolve) => {
        if (this.ended) resolve(undefined)
        else this.give = resolve
        this.wake()
      })
    const next = decompress(pull, [coding], Infinity, this.run, this.run.platform)
    for (let piece = await next(); piece; piece = await next()) {
      this.passingOn = true
      await sink(piece)
      this.passingOn = false
      this.wake()
    }
    await sink(undefined)
  }
}

/** Undoes the codings, outermost first. It rejects if the data is corrupt, or if the sink does. */
export const decodingInto = (sink: Sink, codings: ReadonlyArray<string>, run: Run): Sink =>
  codings.reduceRight((inner, coding) => new Decoder(coding, inner, run).write, sink)
