// Makes a hop ready for the wire: lays out its body, and completes its headers.

import { plainContent } from '../message/body/segments'
import type { Hop } from '../message/request/hop'
import type { Feature, Wire } from './feature'
import type { Incoming } from './incoming'
import { outgoingOf } from './outgoing'
import type { Run } from './run'

export const sendPrepared = (next: Wire, hop: Hop, run: Run): Promise<Incoming> => {
  run.throwIfCancelled()
  const plain = plainContent(hop.request)
  const ready = plain
    ? outgoingOf(hop, plain, plain.segments, run.platform)
    : run.interpreter.uploads.layOut(hop, run)
  return 'then' in ready ? ready.then((outgoing) => next(outgoing, run)) : next(ready, run)
}

export const prepare: Feature = {
  start: (next) => ({ send: (hop, run) => sendPrepared(next, hop, run) }),
}
