import fc from 'fast-check'
import { flow, pipe } from 'fp-ts/function'
import * as U from '../../src'
import { failsWith, jsonOf, newClient } from '../support/outcomes'
import { echo, serve } from '../support/servers'
import { socketWires } from '../support/wires'
import { check } from '../support/values'

const { GET, withPath, withPathAsIs } = U

describe('withPath', () => {
  test.each([
    ['http://a.test', 'http://a.test/x/7'],
    ['http://a.test/v1/', 'http://a.test/v1/x/7'],
    ['http://a.test/v1?q=a/b#c', 'http://a.test/v1/x/7?q=a/b#c'],
    ['users', 'users/x/7'],
    ['', '/x/7'],
    ['?q', '/x/7?q'],
  ])('appends to %j', (url, expected) => expect(withPath('x', 7)(GET(url)).url).toBe(expected))

  test('any text arrives as one segment', () =>
    check(
      fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (text) => {
        fc.pre(text !== '.' && text !== '..')
        const { pathname, search, hash } = new URL(withPath(text, 'z')(GET('http://a.test/u')).url)
        expect([pathname.split('/').map(decodeURIComponent), search + hash]).toEqual([
          ['', 'u', text, 'z'],
          '',
        ])
      }),
    ))

  test.each([
    [''],
    ['.'],
    ['..'],
    [undefined],
    [null],
    [NaN],
    [2 ** 53],
    [{}],
    [['a']],
    ['\ud800'],
  ])('refuses %j, and sends nothing', async (id) => {
    const stub = U.Stub.client(() => U.Response.make(204))
    const task = pipe(U.DELETE('http://a.test'), withPath('users', id as never), stub.send)
    expect((await failsWith('InvalidRequest', task)).message).toContain('withPath: segment 2 is')
    expect(stub.requests()).toEqual([])
  })

  test.each(['', 'http://', 'https:', '//'])(
    'a segment after %j never becomes the host',
    async (url) => {
      const { send } = U.Stub.client(() => U.Response.make(204))
      const error = await failsWith('InvalidRequest', pipe(GET(url), withPath('b.test'), send))
      expect(error.message).toContain('no host')
    },
  )

  test('works under a base URL, in either order with a query', async () => {
    const { url } = await serve(echo)
    const request = pipe(
      GET(''),
      U.withQuery({ q: 1 }),
      withPath('%2e%2e', 2n ** 64n),
      U.withBaseUrl(`${url}/v1`),
    )
    expect((await jsonOf(newClient().send(request))).url).toBe(
      '/v1/%252e%252e/18446744073709551616?q=1',
    )
  })
})

describe('withPathAsIs', () => {
  test.each(socketWires)('keeps dot segments over $name', async ({ serve, client }) => {
    const { url } = await serve(echo)
    const seen = async (request: U.Request) => (await jsonOf(client().send(request))).url
    expect(await seen(GET(`${url}/a/../b/./c`))).toBe('/b/c')
    expect(await seen(withPathAsIs(GET(`${url}/a/../%2E//é f\\g/.?q=..#h`)))).toBe(
      '/a/../%2E//%C3%A9%20f\\g/.?q=..',
    )
    expect(await seen(withPathAsIs(GET(`${url}?q`)))).toBe('/?q')
    expect(await seen(flow(U.withBaseUrl(`${url}/x/..`), withPathAsIs)(GET('../y')))).toBe(
      '/x/../../y',
    )
  })

  test('is refused over fetch only where fetch would change the path', async () => {
    const { url } = await serve(echo)
    const send = flow(GET, withPathAsIs, newClient({ fetch }).send)
    expect((await jsonOf(send(`${url}/a.b`))).url).toBe('/a.b')
    expect((await failsWith('InvalidRequest', send(`${url}/a/../b`))).message).toContain(
      'withPathAsIs',
    )
  })

  test('shows in the curl command', () =>
    expect(U.Request.toCurl(withPathAsIs(GET('http://a.test/a/../b')))).toMatch(
      /a\/\.\.\/b .*--path-as-is/,
    ))
})
