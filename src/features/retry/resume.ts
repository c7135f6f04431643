// A download under `withRetry`. When its body breaks off, the next try asks for the rest.

import type { Pull } from '../../core/body/pull'
import { receivePieces, responseOf } from '../../core/body/receive'
import type { Run, Step } from '../../core/feature'
import { type DownloadSink, type Incoming, withDelivery } from '../../core/incoming'
import { connectionLost, limitExceeded, toHttpError } from '../../message/errors/failures'
import { noBytes } from '../../shared/bytes'
import { awaitRetry, type MakeResumable, resend, tryUntilAccepted } from './retry'
import {
  answersRange,
  askingForAll,
  askingForRest,
  type Resumable,
  resumable,
  type ResumeAnswer,
  sizeIfRest,
} from './rules/resume'

const answerOf = ({ status, headers, body }: Incoming): ResumeAnswer => ({
  status,
  headers,
  length: body.length,
})

class Download {
  /** The bytes that the sink has. */
  private offset = 0
  /** What they are the start of, if the rest can be asked for. */
  private file: Resumable | undefined
  /** The answers that are the rest of the file, each with the size of the whole. */
  private readonly rests = new WeakMap<Incoming, number>()

  constructor(
    private readonly next: Step,
    private readonly run: Run,
    private readonly sink: DownloadSink,
  ) {}

  /** A part that does not fit is never used: the whole is asked for instead. */
  readonly ask: Step = async (hop, run) => {
    const { file, offset } = this
    if (!file || offset === 0) return this.next(hop, run)
    // A redirect takes the range along, as it does any header of the run's hop.
    const incoming = await resend(this.next, askingForRest(hop, file, offset), run).finally(() => {
      run.hop = askingForAll(run.hop)
    })
    const answer = answerOf(incoming)
    const size = sizeIfRest(file, offset, run.hop, answer)
    if (size !== undefined) this.rests.set(incoming, size)
    if (size !== undefined || !answersRange(answer)) return incoming
    incoming.body.discard()
    this.file = undefined
    return resend(this.next, run.hop, run)
  }

  readonly accept = async (incoming: Incoming): Promise<void> => {
    const size = this.rests.get(incoming)
    try {
      await (size === undefined ? this.startAgain(incoming) : this.takeRest(incoming, size))
    } finally {
      incoming.body.discard()
    }
  }

  takeWhole(incoming: Incoming, pull: Pull): Promise<void> {
    this.offset = 0
    this.file = resumable(this.run.hop, answerOf(incoming), this.file)
    return this.copy(pull, this.file?.size)
  }

  private async startAgain(incoming: Incoming): Promise<void> {
    const { run } = this
    const pull = receivePieces(incoming, run)
    await this.toSink(this.sink.startAgain(responseOf(incoming, run, noBytes), pull))
    await this.takeWhole(incoming, pull)
  }

  private async takeRest(incoming: Incoming, size: number): Promise<void> {
    const { run, offset } = this
    const { body } = incoming
    const { bodyBytes = Infinity } = run.request.settings.limits
    if (size > bodyBytes) throw limitExceeded('bodyBytes', bodyBytes)
    body.onProgress = () => run.reportProgress('download', offset + body.received, size)
    body.onProgress()
    await this.copy(receivePieces(withDelivery(incoming, { reported: true }), run), size)
  }

  /** Copies to the end of the body, which must bring the file to its `size` if that is known. */
  private async copy(pull: Pull, size: number | undefined): Promise<void> {
    for (let piece = await pull(); piece; piece = await pull()) {
      await this.toSink(this.sink.write(piece))
      this.offset += piece.length
      if (this.offset > (size ?? Infinity)) break
    }
    if (size === undefined || this.offset === size) return
    // Nothing that this answer gave can be trusted, so the next try starts from the beginning.
    this.offset = 0
    throw connectionLost(`the answer does not end where the file of ${size} bytes does`)
  }

  /** What the sink refuses ends the run, whatever `when` would say. */
  private toSink(work: Promise<void>): Promise<void> {
    return work.catch((error: unknown) => {
      this.run.cancel(toHttpError(error))
      throw error
    })
  }
}

export const resumableAnswer: MakeResumable = (first, next, run) =>
  withDelivery(first, {
    resume: async (pull, sink) => {
      const download = new Download(next, run, sink)
      try {
        await download.takeWhole(first, pull)
      } catch (error) {
        first.body.discard()
        await awaitRetry(error, run)
        await tryUntilAccepted(download.ask, download.accept, run)
      }
    },
  })
