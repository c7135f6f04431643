// What an SDK or a framework can notice of toFetch, beyond the answer.

import * as U from '../../src'
import { headerOf } from '../features/cache/origin'
import { newClient, succeeds } from '../support/outcomes'
import { echo, ok, scripted, serve } from '../support/servers'

const ours = (configure?: U.Combinator) => U.Client.toFetch(newClient(), configure)

test('a cut body and a timeout have the codes that SDKs retry on', async () => {
  const { url } = await scripted([{ bytes: ok('whole').slice(0, -2), close: true }, ''])
  const codeOf = (failing: Promise<unknown>) => failing.catch(({ cause }) => cause.code)
  expect(await codeOf(ours()(url).then((answer) => answer.text()))).toBe('ECONNRESET')
  expect(await codeOf(ours(U.withTimeout(20))(url))).toBe('ETIMEDOUT')
})

const headers = { SOAPAction: 'a', 'X-Api-Key': 'b' }

test.each([
  ['an object', headers],
  ['pairs', Object.entries(headers)],
])('headers given as %s keep their case', async (_, headers) => {
  const { url } = await serve((request, response) => response.end(request.rawHeaders.join()))
  expect(await (await ours()(url, { headers })).text()).toContain('SOAPAction,a,X-Api-Key,b')
})

test('the stream of a call that is aborted before it starts is cancelled', async () => {
  const cancel = jest.fn()
  const reason = new RangeError('stop')
  const init = { method: 'POST', duplex: 'half', signal: AbortSignal.abort(reason) } as const
  const { url } = await serve(echo)
  await expect(ours()(url, { ...init, body: new ReadableStream({ cancel }) })).rejects.toBe(reason)
  expect(cancel.mock.calls).toEqual([[reason]])
})

test('data: and blob: URLs are answered', async () => {
  const blob = URL.createObjectURL(new Blob(['é'], { type: 'a/b' }))
  for (const input of ['data:a/b;base64,w6k=', new Request('data:a/b,é'), blob]) {
    const answer = await ours()(input)
    expect([answer.headers.get('content-type'), await answer.text()]).toEqual(['a/b', 'é'])
  }
  URL.revokeObjectURL(blob)
  await expect(ours()(blob)).rejects.toThrow()
})

test.each([
  ['', '/page?q', '/', ''],
  ['no-referrer', '', '', ''],
  ['no-referrer-when-downgrade', '/page?q', '/page?q', ''],
  ['origin', '/', '/', '/'],
  ['origin-when-cross-origin', '/page?q', '/', '/'],
  ['same-origin', '/page?q', '', ''],
  ['strict-origin', '/', '/', ''],
  ['strict-origin-when-cross-origin', '/page?q', '/', ''],
  ['unsafe-url', '/page?q', '/page?q', '/page?q'],
] as const)("the policy '%s' decides what Referer tells", async (referrerPolicy, ...paths) => {
  const stub = U.Stub.client(() => U.Response.make(204))
  for (const url of ['https://a.test', 'https://b.test', 'http://b.test'])
    await U.Client.toFetch(stub)(url, { referrer: 'https://a.test/page?q#h', referrerPolicy })
  expect(stub.requests().map((request) => headerOf(request, 'referer') ?? '')).toEqual(
    paths.map((path) => path && `https://a.test${path}`),
  )
})

test("the cache mode and Next.js's options reach the fetch underneath", async () => {
  const inits: RequestInit[] = []
  const client = newClient({ fetch: async (_, init) => (inits.push(init), new Response()) })
  const next = { revalidate: 60, tags: ['a'] }
  const request = U.withFetchOptions({ next })(U.GET('http://a.test/'))
  await succeeds(client.send(U.withCacheMode('no-store')(request)))
  await U.Client.toFetch(client)('http://a.test/', { cache: 'no-store', next } as RequestInit)
  expect(inits).toMatchObject(Array(2).fill({ cache: 'no-store', next }))
})
