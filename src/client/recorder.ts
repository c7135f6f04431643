// A recorder as users hold it. What records is private, so that a bundle has it only with `Har`.

import type { IO } from 'fp-ts/IO'
import type { WireFeature } from '../core/wire'
import type { Har } from '../features/har/rules/model'
import { isObject } from '../shared/describe'

/** Give it to a client as the option `recorder`. Several clients may share one. */
export interface Recorder {
  /** What has been recorded so far, with secrets masked. */
  readonly har: IO<Har>
}

export const recordingKey: unique symbol = Symbol('recording')

export const recordingOf = (recorder: unknown): WireFeature | undefined =>
  isObject(recorder) ? (recorder[recordingKey] as WireFeature | undefined) : undefined
