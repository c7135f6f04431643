// One span and one measurement for each hop. Only the entry point `opentelemetry` leads here.

import {
  context,
  diag,
  type Histogram,
  type MeterProvider,
  metrics,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type TracerProvider,
} from '@opentelemetry/api'
import type { Incoming, Outgoing, Run } from '../../core/feature'
import { peerListenerKey } from '../../core/peer-listener'
import type { HttpError } from '../../message/errors/error-types'
import { toHttpError } from '../../message/errors/failures'
import { secretsOf } from '../../message/errors/request-secrets'
import { fieldProblem, withoutFields } from '../../message/headers/fields'
import type { Hop } from '../../message/request/hop'
import { redirectWithinLimit } from '../../rules/redirect'
import { type Key, marked } from '../../shared/key'
import { maskTexts } from '../../shared/secrets'
import { version } from '../../shared/version'
import { knownMethodsSetting } from './node/known-methods'
import {
  durationBuckets,
  hopAttributes,
  isFault,
  knownMethods,
  outcomeAttributes,
  peerAttributes,
  spanAttributes,
  spanName,
} from './rules'
import type { Tracer } from './tracing'

/** Where spans and measurements go, and who is told the trace's context. */
export interface InstrumentOptions {
  /** Unless set, the global one. */
  readonly tracerProvider?: TracerProvider | undefined
  /** Unless set, the global one. */
  readonly meterProvider?: MeterProvider | undefined
  /** Whether the server at a URL gets `traceparent` and the like. Unless set, every server does. */
  readonly propagateTo?: ((url: string) => boolean) | undefined
}

const scopeName = 'fp-useragent'

/** A fault in an exporter or a propagator must not fail a request. */
const guarded = <A>(work: () => A): A | undefined => {
  try {
    return work()
  } catch (error) {
    diag.error(`${scopeName}: cannot trace a request`, error)
    return undefined
  }
}

const histograms = new WeakMap<MeterProvider, Histogram>()

const histogramOf = (provider: MeterProvider): Histogram => {
  const histogram =
    histograms.get(provider) ??
    provider.getMeter(scopeName, version).createHistogram('http.client.request.duration', {
      description: 'Duration of HTTP client requests.',
      unit: 's',
      advice: { explicitBucketBoundaries: [...durationBuckets] },
    })
  histograms.set(provider, histogram)
  return histogram
}

const hopsKey: Key<number> = Symbol('hops so far')

const startSpan = (
  hop: Hop,
  run: Run,
  provider: TracerProvider,
  known: ReadonlyArray<string>,
): Span => {
  const resends = run.get(hopsKey) ?? 0
  run.set(hopsKey, resends + 1)
  return provider.getTracer(scopeName, version).startSpan(spanName(hop.request.method, known), {
    kind: SpanKind.CLIENT,
    attributes: { ...hopAttributes(hop, known), ...spanAttributes(hop, resends, known) },
  })
}

const withTraceHeaders = (span: Span, outgoing: Outgoing): Outgoing => {
  const carrier: Record<string, string> = {}
  propagation.inject(trace.setSpan(context.active(), span), carrier)
  const fields = Object.entries(carrier).filter((field) => fieldProblem(field) === undefined)
  const others = withoutFields(outgoing.headers, ...fields.map(([name]) => name.toLowerCase()))
  return { ...outgoing, headers: [...others, ...fields] }
}

/** A redirect that is malformed, or one too many, fails the run after its span has ended. */
const redirectFailure = (incoming: Incoming, run: Run): HttpError | undefined => {
  try {
    redirectWithinLimit(run.hop, incoming, (run.parent ?? run).redirects.length)
    return undefined
  } catch (error) {
    return toHttpError(error)
  }
}

// The global providers are looked up at each hop, so that an SDK may start after `instrument`.
export const tracerFor = ({
  tracerProvider,
  meterProvider,
  propagateTo,
}: InstrumentOptions): Tracer => {
  const known = knownMethods(knownMethodsSetting())
  return async (next, outgoing, run) => {
    const { clock } = run.platform
    const started = clock.now()
    const span = guarded(() =>
      startSpan(outgoing, run, tracerProvider ?? trace.getTracerProvider(), known),
    )
    if (!span) return next(outgoing, run)

    const end = (head: Incoming | undefined, error: HttpError | undefined): void => {
      const fault = error && isFault(error) ? error : undefined
      const outcome = outcomeAttributes(head, fault)
      guarded(() => {
        const message = fault && {
          message: maskTexts(fault.message, secretsOf({ request: outgoing.request })),
        }
        if ('error.type' in outcome) span.setStatus({ code: SpanStatusCode.ERROR, ...message })
        span.setAttributes(outcome).end()
      })
      guarded(() =>
        histogramOf(meterProvider ?? metrics.getMeterProvider()).record(
          (clock.now() - started) / 1000,
          { ...hopAttributes(outgoing, known), ...outcome },
        ),
      )
    }

    const told = guarded(() =>
      (propagateTo?.(outgoing.target.href) ?? true) ? withTraceHeaders(span, outgoing) : outgoing,
    )
    const watched = marked(told ?? outgoing, peerListenerKey, ({ address, port }) => {
      guarded(() => span.setAttributes(peerAttributes(outgoing, address, port)))
    })
    try {
      const incoming = await next(watched, run)
      const refusal = redirectFailure(incoming, run)
      incoming.body.whenOver((failure) => run.inContext(() => end(incoming, refusal ?? failure)))
      return incoming
    } catch (error) {
      end(undefined, toHttpError(error))
      throw error
    }
  }
}
