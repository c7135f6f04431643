// What the entry points `via-fetch` and `opentelemetry` switch on. It is kept on the global object,
// so that it reaches each copy of the library, also one that a test runner has loaded anew.

import type { Tracer } from '../../features/debug/debug'
import { version } from '../../shared/version'

// A tracer works on the interpreter's own records, so it serves its own version alone.
const tracerKey = /* @__PURE__ */ Symbol.for(`fp-useragent@${version}/tracer`)
const viaFetchKey = /* @__PURE__ */ Symbol.for('fp-useragent/via-fetch')

const switches = globalThis as Record<symbol, unknown>

export const tracer = (): unknown => switches[tracerKey]

export const setTracer = (value: Tracer | undefined): void => {
  switches[tracerKey] = value
}

export const isViaFetch = (): boolean => switches[viaFetchKey] === true

export const turnOnViaFetch = (): void => {
  switches[viaFetchKey] = true
}
