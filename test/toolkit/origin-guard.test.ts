import { flow, pipe } from 'fp-ts/function'
import * as t from 'io-ts'
import * as U from '../../src'
import { succeeds } from '../support/outcomes'

/** What each page was sent with, where the pages are at these URLs. */
const sentTo = async (change: U.Combinator, ...urls: string[]) => {
  const client: U.Stub = U.Stub.client(
    () => {
      const next = urls[client.requests().length]
      return U.Response.make(200, { Link: next && `<${next}>; rel=next` }, '1')
    },
    { middleware: [(next) => flow(change, next)] },
  )
  await succeeds(pipe(U.GET(urls[0]), U.paginate(t.number, { client }), U.collect()))
  return client.requests()
}

const shown = ({ url, headers, settings }: U.Request) => JSON.stringify([url, headers, settings])

test.each<[string, U.Combinator]>([
  ['withBearer', U.withBearer('sesame')],
  ['withBasicAuth', U.withBasicAuth('sesame', 'a')],
  ['withDigestAuth', U.withDigestAuth('sesame', 'a')],
  ['an Authorization header', U.withHeader('Authorization', 'Token sesame')],
  ['a Cookie header', U.withHeader('Cookie', 'a=sesame')],
  ['a key in the query', U.withQuery({ api_key: 'sesame' })],
  ['a client certificate', U.withTls({ cert: 'sesame' })],
  ['a socket path', U.withSocketPath('/sesame')],
])("a middleware's %s stays with the first origin", async (_, change) => {
  const pages = ['a.test/1', 'a.test/2', 'b.test/3', 'b.test/4', 'a.test/5']
  const sent = await sentTo(change, ...pages.map((page) => `https://${page}`))
  expect(sent.map((one) => shown(one).includes('sesame'))).toEqual([true, true, false, false, true])
})

test('a middleware may pick another token for the other origin, and what is no credential goes along', async () => {
  const pick: U.Combinator = (request) =>
    pipe(request, U.withBearer(new URL(request.url).host), U.withHeader('X-App', 'one'))
  const sent = await sentTo(pick, 'https://a.test/', 'https://b.test/')
  expect(sent[1].headers).toEqual(
    expect.arrayContaining([
      ['Authorization', 'Bearer b.test'],
      ['X-App', 'one'],
    ]),
  )
})

test('a key that the Link itself has is kept', async () => {
  const urls = ['https://a.test/?token=t', 'https://b.test/?token=t']
  expect((await sentTo(U.withBearer('t'), ...urls)).map(({ url }) => url)).toEqual(urls)
})
