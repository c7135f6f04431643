import { constFalse } from 'fp-ts/function'

/**
 * Hands out the items of each batch. An async generator takes several promises for each item that
 * passes through it, and this takes one. Once `isStopped`, what is left of a batch is dropped, and
 * the `yield` of that batch gives `true`.
 */
export class OneByOne<A> implements AsyncIterableIterator<A> {
  private batch: ReadonlyArray<A> = []
  private at = 0
  /** The latest step that has to wait. Any later one waits behind it. */
  private waiting: Promise<unknown> | undefined

  /** The batches must not throw. */
  constructor(
    private readonly batches: AsyncGenerator<ReadonlyArray<A>, unknown, boolean>,
    private readonly isStopped: () => boolean = constFalse,
  ) {}

  [Symbol.asyncIterator](): this {
    return this
  }

  next(): Promise<IteratorResult<A>> {
    if (this.waiting || this.at === this.batch.length || this.isStopped())
      return this.inTurn(() => this.refill())
    return Promise.resolve(this.take())
  }

  return(): Promise<IteratorResult<A>> {
    return this.inTurn(async () => {
      this.at = this.batch.length
      await this.batches.return(undefined)
      return { done: true, value: undefined }
    })
  }

  /** A `yield*` of this calls it when its own generator is thrown into. */
  async throw(error: unknown): Promise<IteratorResult<A>> {
    await this.return()
    throw error
  }

  private take(): IteratorResult<A> {
    return { done: false, value: this.batch[this.at++] as A }
  }

  private async refill(): Promise<IteratorResult<A>> {
    const dropped = this.at < this.batch.length && this.isStopped()
    if (dropped) this.at = this.batch.length
    while (this.at === this.batch.length) {
      const step = await this.batches.next(dropped)
      if (step.done) return { done: true, value: undefined }
      this.batch = step.value
      this.at = 0
    }
    return this.take()
  }

  private inTurn<B>(work: () => Promise<B>): Promise<B> {
    const step = (this.waiting?.then(work) ?? work()).finally(() => {
      if (this.waiting === step) this.waiting = undefined
    })
    return (this.waiting = step)
  }
}
