import { pipe } from 'fp-ts/function'
import { join } from 'node:path'
import * as U from '../../../src'
import { tempDir } from '../../support/cleanup'
import { failsWith, newClient, succeeds } from '../../support/outcomes'
import { routes, serveBoth, startProxy } from '../../support/proxies'
import { echo, lookupOf, serve } from '../../support/servers'
import { type EndedSpan, traceSpans } from './spans'

const { GET } = U

const peerOf = ({ attributes }: EndedSpan) =>
  ['address', 'port'].map((name) => attributes[`network.peer.${name}`])

const portOf = (url: string) => Number(/:(\d+)\/?$/.exec(url)?.[1])

test.each(routes)('a span names the peer of $name, also when it is reused', async ({ prepare }) => {
  const spans = traceSpans()
  const { url, port } = await serveBoth(echo)
  const request = (await prepare())(GET(url))
  const { proxy, httpVersion } = request.settings
  const { send } = newClient()
  for (const _ of [1, 2]) await succeeds(send(request))
  expect(spans.map(peerOf)).toEqual(Array(2).fill(['127.0.0.1', proxy ? portOf(proxy) : port]))
  expect(spans[0].attributes).toMatchObject({
    'server.port': port,
    'network.protocol.version': httpVersion,
  })
})

test('the peer of a request that a proxy forwards is the proxy', async () => {
  const spans = traceSpans()
  const proxy = await startProxy('http')
  await succeeds(pipe(GET('a.test'), U.withProxy(proxy.url), newClient().send))
  expect(spans.map(peerOf)).toEqual([['127.0.0.1', portOf(proxy.url)]])
  expect(spans[0].attributes).toMatchObject({ 'server.address': 'a.test', 'server.port': 80 })
})

test('the peer on a Unix socket is its path', async () => {
  const spans = traceSpans()
  const path = join(tempDir(), 'socket')
  await serve(echo, path)
  await succeeds(pipe(GET('a.test'), U.withSocketPath(path), newClient().send))
  expect(spans.map(peerOf)).toEqual([[path, undefined]])
})

test('the peer is the address of a name, even if no answer comes', async () => {
  const spans = traceSpans()
  const { port } = await serve((request) => request.socket.destroy())
  const { send } = newClient({ lookup: lookupOf('127.0.0.1') })
  await failsWith('ConnectionLost', send(GET(`a.test:${port}`)))
  expect(spans.map(peerOf)).toEqual([['127.0.0.1', port]])
})
