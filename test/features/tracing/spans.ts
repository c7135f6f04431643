import type { TracerProvider } from '@opentelemetry/api'
import { instrument } from '../../../src/opentelemetry'
import { afterTest } from '../../support/cleanup'

export interface EndedSpan {
  readonly attributes: Record<string, unknown>
  readonly status: { code: number; message?: string } | undefined
  /** In ms. */
  readonly duration: number
}

/** Traces until the test ends, and gives the list of the spans that have ended. */
export const traceSpans = () => {
  const ended: EndedSpan[] = []
  let open = 0
  const startSpan = (_: string, { attributes }: { attributes: Record<string, unknown> }) => {
    const started = Date.now()
    let status: EndedSpan['status']
    const span = {
      setAttributes: (more: object) => (Object.assign(attributes, more), span),
      setStatus: (given: typeof status) => ((status = given), span),
      end: (time = Date.now()) => {
        open--
        ended.push({ attributes: { ...attributes }, status, duration: time - started })
      },
    }
    open++
    return span
  }
  const tracerProvider = { getTracer: () => ({ startSpan }) } as unknown as TracerProvider
  afterTest(instrument({ tracerProvider })())
  afterTest(() => expect(open).toBe(0))
  return ended
}
