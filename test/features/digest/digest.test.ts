import { flow, pipe } from 'fp-ts/function'
import * as ua from '../../../src'
import { GET, PUT } from '../../../src'
import { digestGuard } from '../../support/digest'
import { failsWith, newClient, succeeds, textOf } from '../../support/outcomes'
import { bodyOf, type Handler, serve } from '../../support/servers'
import { fetchWire, socketWires } from '../../support/wires'

const basic = `Basic ${Buffer.from('me:sécret').toString('base64')}`

/** A device that offers the given schemes. `sent` has the scheme of each request. */
const device = (...schemes: string[]) => {
  const guard = digestGuard()
  const state = { schemes, guard, sent: [] as string[], bytes: 0, headers: {} }
  const handler: Handler = async (request, response) => {
    const { method, url, headers } = request
    state.sent.push(headers.authorization?.split(' ')[0] ?? '')
    const { length } = await bodyOf(request)
    state.bytes += length
    const challenges = state.schemes.map((scheme) => {
      if (scheme === 'Digest') return guard.check(method, url, headers.authorization)
      return scheme === 'Basic' && headers.authorization === basic
        ? undefined
        : `${scheme} realm="r"`
    })
    if (challenges.includes(undefined)) response.writeHead(200, state.headers).end('in')
    else response.writeHead(401, { 'WWW-Authenticate': challenges as string[] }).end()
  }
  return Object.assign(state, { handler })
}

const digest = ua.withDigestAuth('me', 'sécret')
const any = ua.withAnyAuth('me', 'sécret')

test.each([...socketWires, fetchWire])(
  'five uploads over $name cost one challenge',
  async (wire) => {
    const server = device('Digest')
    const { url } = await wire.serve(server.handler)
    const { send } = wire.client()
    for (const path of 'abcde')
      expect(
        await textOf(pipe(PUT(`${url}/${path}`), digest, ua.withBytes(new Uint8Array(1e5)), send)),
      ).toBe('in')
    expect([server.guard.accepted, server.bytes]).toEqual([
      [1, 2, 3, 4, 5].map((count) => `n1 ${count}`),
      6e5,
    ])
  },
)

test('requests at the same time never share a count', async () => {
  const { handler, guard } = device('Digest')
  const task = pipe(GET((await serve(handler)).url), digest, newClient().send)
  await succeeds(task)
  await Promise.all(Array.from({ length: 20 }, () => succeeds(task)))
  expect([guard.challenges, guard.accepted.length]).toEqual([1, 21])
})

test('a nonce that the server has forgotten is replaced, and one that it names is used next', async () => {
  const server = device('Digest')
  const task = pipe(GET((await serve(server.handler)).url), digest, newClient().send)
  await succeeds(task)
  server.guard.forgetNonces()
  await succeeds(task)
  server.headers = { 'Authentication-Info': `qop=auth, nextnonce="${server.guard.newNonce()}"` }
  await succeeds(task)
  await succeeds(task)
  expect(server.guard.accepted).toEqual(['n1 1', 'n2 1', 'n2 2', 'n3 1'])
})

test('a nonce serves one login at one origin', async () => {
  const [first, second] = [device('Digest'), device('Digest')]
  const [one, other] = [await serve(first.handler), await serve(second.handler)]
  const { send } = newClient()
  await succeeds(send(digest(GET(one.url))))
  await succeeds(send(digest(GET(other.url))))
  expect((await succeeds(send(ua.withDigestAuth('me', 'wrong')(GET(one.url))))).status).toBe(401)
  expect([first.sent, second.sent]).toEqual([
    ['', 'Digest', '', 'Digest'],
    ['', 'Digest'],
  ])
})

test('a server that rebuffs a used nonce is challenged each time from then on', async () => {
  const { handler, sent } = device('Digest')
  const { url } = await serve((request, response) =>
    request.headers.authorization?.includes('nc=00000002')
      ? response.writeHead(403).end()
      : handler(request, response),
  )
  const task = pipe(GET(url), digest, newClient().send)
  for (const _ of [1, 2, 3]) expect(await textOf(task)).toBe('in')
  expect(sent).toEqual(['', 'Digest', '', 'Digest', '', 'Digest'])
})

test.each([401, 403])(
  "a POST that gets the application's own %i is not sent again",
  async (status) => {
    const { handler } = device('Digest')
    let posts = 0
    const { url } = await serve((request, response) =>
      request.method === 'POST'
        ? response.writeHead(status).end(String(++posts))
        : handler(request, response),
    )
    const { send } = newClient({ defaults: digest })
    await succeeds(send(GET(url)))
    expect([(await succeeds(send(ua.POST(url)))).status, posts]).toEqual([status, 1])
  },
)

test("a fetch's stream, which cannot be sent twice, gets the 401, and the next one gets in", async () => {
  const { url } = await serve(device('Digest').handler)
  const ownFetch = ua.Client.toFetch(newClient({ defaults: any }))
  const upload = () =>
    ownFetch(url, { method: 'PUT', body: new Blob(['a']).stream(), duplex: 'half' } as RequestInit)
  expect([(await upload()).status, (await upload()).status]).toEqual([401, 200])
})

describe('withAnyAuth', () => {
  test.each([
    [['Basic'], any, ['', 'Basic'], 200],
    [['Digest'], any, ['', 'Digest'], 200],
    [['Basic', 'Digest'], any, ['', 'Digest'], 200],
    [['Negotiate'], any, [''], 401],
    [['Basic'], ua.withAnyAuth('me', 'wrong'), ['', 'Basic'], 401],
    [['Basic', 'Digest'], ua.withAnyAuth('me', 'wrong'), ['', 'Digest'], 401],
    [['Basic'], flow(any, digest), [''], 401],
  ])('answers %j (case %#)', async (schemes, login, sent, status) => {
    const server = device(...schemes)
    const response = await succeeds(newClient().send(login(GET((await serve(server.handler)).url))))
    expect([server.sent, response.status]).toEqual([sent, status])
  })

  test('follows a device that changes from Digest to Basic', async () => {
    const server = device('Digest')
    const task = pipe(GET((await serve(server.handler)).url), any, newClient().send)
    await succeeds(task)
    server.schemes = ['Basic']
    expect(await textOf(task)).toBe('in')
  })

  test('does not answer the origin that a redirect leads to', async () => {
    const server = device('Basic')
    const other = await serve(server.handler)
    const { url } = await serve((_, response) =>
      response.writeHead(302, { Location: other.url }).end(),
    )
    expect((await succeeds(newClient({ defaults: any }).send(GET(url)))).status).toBe(401)
    expect(server.sent).toEqual([''])
  })

  test("is served from a cache without a challenge, and only its own user's answer", async () => {
    const server = device('Basic')
    server.headers = { 'Cache-Control': 'max-age=60' }
    const request = GET((await serve(server.handler)).url)
    const { send } = newClient({ cache: ua.Cache.memory() })
    for (const _ of [1, 2]) expect(await textOf(send(any(request)))).toBe('in')
    expect(server.sent).toEqual(['', 'Basic'])
    for (const other of [request, ua.withAnyAuth('me', 'wrong')(request)])
      expect((await succeeds(send(other))).status).toBe(401)
  })

  test('cannot give Basic a name with a colon', async () => {
    const request = ua.withAnyAuth('a:b', 'c')(GET((await serve(device('Basic').handler)).url))
    expect((await failsWith('InvalidRequest', newClient().send(request))).message).toContain(
      'colon',
    )
  })
})
