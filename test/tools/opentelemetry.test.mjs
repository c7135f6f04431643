import { context, metrics, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api'
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics'
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node'
import { flow, identity, pipe } from 'fp-ts/lib/function.js'
import * as ua from 'fp-useragent'
import { instrument } from 'fp-useragent/opentelemetry'
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { afterEach, beforeEach, test } from 'node:test'
import { serve } from './serve.cjs'

const { GET, send } = ua

/** The client spans that have ended. The SDK passes over a second `end`, so the calls are counted here. */
let spans = []
let balance = 0
const watcher = {
  onStart(span) {
    const end = span.end.bind(span)
    balance++
    span.end = () => (balance--, end())
  },
  onEnd: (span) => span.kind === SpanKind.CLIENT && spans.push(span),
}

let undo
beforeEach(() => {
  spans = []
  undo = instrument()()
})
afterEach(() => {
  undo()
  assert.equal(balance, 0, 'each span ends exactly once')
})

new NodeTracerProvider({ spanProcessors: [watcher] }).register()

const under = (name, work) =>
  trace.getTracer('test').startActiveSpan(name, async (span) => {
    await work()
    span.end()
    return span.spanContext()
  })

const outcomes = () =>
  spans.map(({ status, attributes }) => [
    status.code,
    attributes['http.response.status_code'],
    attributes['error.type'],
  ])
const { UNSET, ERROR } = SpanStatusCode

for (const [name, options] of Object.entries({
  sockets: {},
  fetch: { fetch },
  eachHop: { eachHop: [identity] },
})) {
  test(`each redirect and retry has a span under the active one, over ${name}`, async (t) => {
    const { url, port, seen } = await serve(t, (_, response, count) =>
      response.writeHead([302, 503, 200][count - 1], { Location: '/b' }).end('a'),
    )
    const request = pipe(
      GET(`http://u:p@127.0.0.1:${port}/hid?token=t&a=1`),
      ua.withSecret('hid'),
      ua.withRetry({ limit: 1, baseDelay: 1 }),
    )
    const parent = await under('parent', ua.Client.make(options)().send(request))

    const common = {
      'http.request.method': 'GET',
      'server.address': '127.0.0.1',
      'server.port': port,
      'network.protocol.version': '1.1',
      ...(name !== 'fetch' && { 'network.peer.address': '127.0.0.1', 'network.peer.port': port }),
    }
    assert.deepEqual(
      spans.map(({ attributes }) => attributes),
      [
        { ...common, 'url.full': `${url}/***?token=***&a=1`, 'http.response.status_code': 302 },
        {
          ...common,
          'url.full': `${url}/b`,
          'http.response.status_code': 503,
          'error.type': '503',
          'http.request.resend_count': 1,
        },
        {
          ...common,
          'url.full': `${url}/b`,
          'http.response.status_code': 200,
          'http.request.resend_count': 2,
        },
      ],
    )
    assert.deepEqual(
      spans.map((span) => [span.name, span.status.code, span.parentSpanContext.spanId]),
      [UNSET, ERROR, UNSET].map((code) => ['GET', code, parent.spanId]),
    )
    assert.deepEqual(
      seen.map(({ headers }) => headers.traceparent),
      spans.map((span) => `00-${parent.traceId}-${span.spanContext().spanId}-01`),
    )
  })
}

test('the server is the one that Host names, and the environment may name the known methods', async (t) => {
  process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS = 'PURGE, POST'
  t.after(instrument()())
  delete process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS
  const { url } = await serve(t, (_, response) => response.end())
  await send(ua.withHeader('Host', 'a.test')(ua.request('PURGE', url)))()
  await send(ua.withHeader('Host', '[::1]:81')(GET(url)))()
  assert.deepEqual(
    spans.map(({ name, attributes }) => [
      name,
      ...['http.request.method', 'server.address', 'server.port'].map((key) => attributes[key]),
    ]),
    [
      ['PURGE', 'PURGE', 'a.test', 80],
      ['HTTP', '_OTHER', '::1', 81],
    ],
  )
})

test('requests that queue for one connection keep their own parents', async (t) => {
  const { url } = await serve(t, (_, response) => response.end())
  const client = ua.Client.make({ maxConnections: 1 })()
  const parents = await Promise.all(
    [0, 1, 2].map((at) => under('parent', client.send(GET(`${url}/${at}`)))),
  )
  assert.deepEqual(
    spans.map((span) => span.parentSpanContext.spanId),
    parents.map(({ spanId }) => spanId),
  )
})

test('a span lasts as long as its stream, however that ends', async (t) => {
  const { url } = await serve(t, (request, response) =>
    response.write('a', () => request.url === '/cut' && request.socket.end()),
  )
  const stream = (request, use) =>
    ua.sendStream((response) => async () => ({ _tag: 'Right', right: await use(response) }))(
      request,
    )()
  const drain = async ({ body }) => {
    for await (const piece of body) assert.ok(piece)
  }
  assert.equal((await stream(GET(url), () => spans.length)).right, 0)
  await stream(GET(`${url}/cut`), drain)
  await stream(ua.withTimeouts({ idle: 100 })(GET(url)), drain)
  const controller = new AbortController()
  await stream(
    ua.withSignal(controller.signal)(GET(url)),
    (response) => (controller.abort(), drain(response)),
  )
  assert.deepEqual(outcomes(), [
    [UNSET, 200, undefined],
    [ERROR, 200, 'ConnectionLost'],
    [ERROR, 200, 'Timeout'],
    [UNSET, 200, undefined],
  ])
})

test('a failure before the head is an error, but an abort on purpose is none', async (t) => {
  const controller = new AbortController()
  const { url, close } = await serve(t, (request) => request.url === '/abort' && controller.abort())
  await pipe(GET(`${url}/abort`), ua.withSignal(controller.signal), send)()
  await pipe(GET(url), ua.withSignal(AbortSignal.timeout(100)), send)()
  await pipe(GET(url), ua.withTimeout(100), send)()
  close()
  await send(ua.request('PURGE', url))()
  assert.deepEqual(outcomes(), [
    [UNSET, undefined, undefined],
    ...['Aborted', 'Timeout', 'ConnectError'].map((tag) => [ERROR, undefined, tag]),
  ])
  const { name, attributes } = spans[3]
  assert.deepEqual(
    [name, attributes['http.request.method'], attributes['http.request.method_original']],
    ['HTTP', '_OTHER', 'PURGE'],
  )
})

test('the histogram has seconds, from a provider that came after instrument', async (t) => {
  const reader = new (class extends MetricReader {})()
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }))
  const { url, port } = await serve(t, (_, response) => response.writeHead(404).end())
  let total = 0
  for (const path of ['/a', '/b']) total += (await send(GET(url + path))()).right.timings.total

  const [{ descriptor, dataPoints }] = (await reader.collect()).resourceMetrics.scopeMetrics[0]
    .metrics
  const [{ attributes, value }] = dataPoints
  assert.deepEqual(
    [descriptor.name, descriptor.unit, value.count, value.buckets.boundaries[0]],
    ['http.client.request.duration', 's', 2, 0.005],
  )
  assert.ok(value.sum > 0 && value.sum <= total / 1000)
  assert.deepEqual(attributes, {
    'http.request.method': 'GET',
    'server.address': '127.0.0.1',
    'server.port': port,
    'http.response.status_code': 404,
    'network.protocol.version': '1.1',
    'error.type': '404',
  })
})

test('the latest instrument is at work, until it is undone', async () => {
  const stub = ua.Stub.client(() => ua.Response.make(200))
  const baggage = propagation.setBaggage(
    context.active(),
    propagation.createBaggage({ a: { value: '1' } }),
  )
  const ask = flow(GET, stub.send, (task) => context.with(baggage, task))
  const undoLater = instrument({ propagateTo: (url) => url.includes('own') })()
  await ask('other.test')
  undoLater()
  await ask('other.test')
  undo()
  await ask('other.test')
  assert.deepEqual(
    [spans.length, stub.requests().map(({ headers }) => ua.Headers.getAll('baggage')(headers))],
    [2, [[], ['a=1'], []]],
  )
})

test('a provider that throws does not fail the request', async (t) => {
  t.after(instrument({ tracerProvider: { getTracer: () => JSON.parse('!') } })())
  assert.equal(
    (await ua.Stub.client(() => ua.Response.make(200)).send(GET('a.test'))()).right.status,
    200,
  )
})

test('the package root does not load the API', () => {
  const script = `require('fp-useragent'); console.log(Object.keys(require.cache).join())`
  const loaded = String(
    execFileSync(process.execPath, ['-e', script], { cwd: import.meta.dirname }),
  )
  assert.match(loaded, /fp-useragent/)
  assert.doesNotMatch(loaded, /opentelemetry/)
})
