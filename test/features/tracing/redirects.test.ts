import { pipe } from 'fp-ts/function'
import * as U from '../../../src'
import { failsWith, newClient, succeeds } from '../../support/outcomes'
import { serve } from '../../support/servers'
import { type EndedSpan, traceSpans } from './spans'

const errorOf = ({ attributes, status }: EndedSpan) => status && attributes['error.type']

const redirectTo = (Location: string) =>
  serve((_, response) => response.writeHead(302, { Location }).end())

describe.each<[string, U.ClientOptions]>([
  ['a plain client', {}],
  ['eachHop', { eachHop: [(next) => next] }],
  ['a cache', { cache: U.Cache.memory() }],
])('with %s', (_, options) => {
  test('the last span of a redirect loop is an error, and the others are not', async () => {
    const spans = traceSpans()
    const { url } = await redirectTo('/')
    await failsWith(
      'TooManyRedirects',
      pipe(U.GET(url), U.withMaxRedirects(2), newClient(options).send),
    )
    expect(spans.map(errorOf)).toEqual([undefined, undefined, 'TooManyRedirects'])
  })

  test('the span of a redirect to what is no URL is an error', async () => {
    const spans = traceSpans()
    const { url } = await redirectTo('http://[')
    await failsWith('ProtocolError', newClient(options).send(U.GET(url)))
    expect(spans.map(errorOf)).toEqual(['ProtocolError'])
  })

  test('a redirect that is the answer is no error', async () => {
    const spans = traceSpans()
    const { url } = await redirectTo('/')
    await succeeds(pipe(U.GET(url), U.withoutRedirects, newClient(options).send))
    expect(spans.map(errorOf)).toEqual([undefined])
  })
})
