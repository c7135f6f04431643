import { plainContent } from '../../message/body/segments'
import { extra } from '../extras'
import { outgoingOf, type Step, type Wire } from '../wire'

/** Makes a hop ready for the wire. */
export const preparing =
  (wire: Wire): Step =>
  (hop, run) => {
    run.throwIfCancelled()
    const plain = plainContent(hop.request)
    const ready = plain ? outgoingOf(hop, plain, plain.segments, run) : extra('layOut')(hop, run)
    return 'then' in ready ? ready.then((outgoing) => wire(outgoing, run)) : wire(ready, run)
  }
