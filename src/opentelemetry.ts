/**
 * Traces and metrics for every client. It needs the package `@opentelemetry/api`.
 *
 * @module fp-useragent/opentelemetry
 */

import type { IO } from 'fp-ts/IO'
import { InstrumentOptions, tracerFor } from './features/tracing/tracer'
import { setTracer, type Tracer } from './features/tracing/tracing'

export type { InstrumentOptions } from './features/tracing/tracer'

/** Those that have not been undone. Only the latest is at work, so no hop gets two spans. */
const tracers = new Set<Tracer>()

/**
 * Gives each hop and retry of every client a span under the active one, sends its context in the
 * headers, and records `http.client.request.duration`. The result undoes it.
 */
export const instrument =
  (options: InstrumentOptions = {}): IO<IO<void>> =>
  () => {
    const own = tracerFor({ ...options })
    tracers.add(own)
    setTracer(own)
    return () => {
      if (tracers.delete(own)) setTracer([...tracers].at(-1))
    }
  }
