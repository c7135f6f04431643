// The step that every client has for a tracer. The entry point `opentelemetry` shares no module state
// with the root, so its tracer is kept on the global object, where each copy of the library finds it.

import type { Feature, Incoming, Outgoing, Run, Wire } from '../../core/feature'
import { version } from '../../shared/version'

/** Makes a hop inside a span. */
export type Tracer = (next: Wire, outgoing: Outgoing, run: Run) => Promise<Incoming>

// A tracer works on the interpreter's own records, so it serves its own version alone.
const tracerKey = Symbol.for(`fp-useragent@${version}/tracer`)

const tracers = globalThis as Record<symbol, Tracer | undefined>

export const setTracer = (tracer: Tracer | undefined): void => {
  tracers[tracerKey] = tracer
}

export const tracing: Feature<Outgoing> = {
  start: (next) => ({
    send: (outgoing, run) => tracers[tracerKey]?.(next, outgoing, run) ?? next(outgoing, run),
  }),
}
