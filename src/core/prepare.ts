import { plainContent } from '../message/body/segments'
import { extra } from './registry'
import { outgoingOf, type Step, type Wire } from './wire'

/** Makes a hop ready for the wire. `cached` tells whether a cache comes next. */
export const preparing =
  (wire: Wire, cached = false): Step =>
  (hop, run) => {
    run.throwIfCancelled()
    if (hop.request.settings.cacheMode) hop = extra('cacheMode')(hop, run.platform, cached)
    const plain = plainContent(hop.request)
    const ready = plain ? outgoingOf(hop, plain, plain.segments, run) : extra('layOut')(hop, run)
    return 'then' in ready ? ready.then((outgoing) => wire(outgoing, run)) : wire(ready, run)
  }
