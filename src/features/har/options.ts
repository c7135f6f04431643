import type { IO } from 'fp-ts/IO'
import { optionValue } from '../../client/feature-option'
import { count, listOf, type OptionRules, optionsProblem, text } from '../../shared/option-rules'
import { Recording } from './recording'
import type { Har } from './rules/model'
import { harOf } from './rules/write'

/** Give it to a client as the option `recorder`. Several clients may share one. */
export interface Recorder {
  /** What has been recorded so far, with secrets masked. */
  readonly har: IO<Har>
}

/** What a recorder keeps. */
export interface RecorderOptions {
  /** The most memory that it takes. A body that does not fit is left out. 64 MiB unless set. */
  readonly maxBytes?: number | undefined
  /** Names of headers, parameters and JSON keys that only look secret, such as `code` or `key`. */
  readonly unmasked?: ReadonlyArray<string> | undefined
}

const rules: OptionRules<RecorderOptions> = { maxBytes: count, unmasked: listOf('names', text) }

/**
 * Makes a recorder, for the option `recorder` of a client.
 *
 * @example
 * ```ts
 * const recorder = Har.recorder()()
 * await Stub.client(() => Response.make(204), { recorder }).send(GET('https://example.test/?token=1'))()
 * assert.equal(recorder.har().log.entries[0]?.request.url, 'https://example.test/?token=***')
 * ```
 */
export const recorder =
  (options: RecorderOptions = {}): IO<Recorder> =>
  () => {
    const problem = optionsProblem('Har.recorder', rules, options)
    const { maxBytes = 64 * 1024 * 1024, unmasked = [] } = problem === undefined ? options : {}
    const names = unmasked.map((name) => name.toLowerCase())
    const recording = new Recording(maxBytes)
    const har = (): Har => {
      const { hops, skipped } = recording
      const comment =
        skipped > 0
          ? `${skipped} later requests were left out; raise maxBytes to record them`
          : undefined
      const answered = hops.filter(({ head, failure }) => head ?? failure)
      return harOf(answered, names, comment)
    }
    return optionValue({ har }, 'recorder', {
      recorder: {
        problem: () => problem,
        start: (next) => ({ send: (outgoing, run) => recording.send(next, outgoing, run) }),
      },
    })
  }
