// Entries as browsers and proxies write them.

import { flow } from 'fp-ts/function'
import { gzipSync } from 'node:zlib'
import * as U from '../../../src'
import { failsWith, succeeds, textOf } from '../../support/outcomes'
import { rightOf } from '../../support/values'

const { GET, Har, POST, Response, Stub } = U

const url = 'http://a.test/'

type Fields = Record<string, string>

const pairs = (fields: Fields) => Object.entries(fields).map(([name, value]) => ({ name, value }))

const entry = (content: object, headers: Fields = {}, response = {}, request = {}) => ({
  request: { method: 'GET', url, headers: [], ...request },
  response: { status: 200, headers: pairs(headers), content, ...response },
})

const at = (url: string, text = url, more = {}) => entry({ text }, {}, {}, { url, ...more })

const fileOf = (entries: unknown[], name = 'WebInspector') =>
  JSON.stringify({ log: { creator: { name }, entries } })

const replayOf = (entries: unknown[], creator?: string, options?: U.StubOptions) =>
  Stub.client(Har.replay(rightOf(Har.parse(fileOf(entries, creator)))), options)

describe('a 304', () => {
  const notModified = (content: object, headers: Fields = {}) =>
    entry(
      content,
      { ETag: '"1"', ...headers },
      { status: 304, statusText: 'Not Modified' },
      { headers: pairs({ 'If-None-Match': '"1"' }) },
    )
  const cached = notModified(
    { size: 5, mimeType: 'text/plain', text: 'hello' },
    { 'Content-Length': '0' },
  )

  test('with its cached content is a 200 for a plain request', async () => {
    const response = await succeeds(replayOf([cached]).send(GET(url)))
    expect([response.status, response.reason, Response.text(response)]).toEqual([
      200,
      'OK',
      'hello',
    ])
    expect(response.headers).toContainEqual(['Content-Type', 'text/plain'])
  })

  test('stays one for a conditional request, so a cache revalidates', async () => {
    const { send } = replayOf([cached, cached], undefined, { cache: U.Cache.memory() })
    await succeeds(send(GET(url)))
    const again = await succeeds(send(GET(url)))
    expect([again.cache, Response.text(again)]).toEqual(['revalidated', 'hello'])
  })

  test.each([
    ['"1"', 'hello'],
    ['"0"', 'HAR_MISS'],
  ])('without content, after a 200 with the ETag %s, gives %s', async (ETag, outcome) => {
    const { send } = replayOf([entry({ text: 'hello' }, { ETag }), notModified({ size: 0 })])
    await succeeds(send(GET(url)))
    const result = await send(GET(url))()
    expect(result._tag === 'Left' ? result.left.code : Response.text(result.right)).toBe(outcome)
  })

  test('that a server sent unasked stays one', async () => {
    const { send } = replayOf([entry({ size: 0, text: '' }, {}, { status: 304 })])
    expect((await succeeds(send(GET(url)))).status).toBe(304)
  })
})

describe('a body', () => {
  const gzip = (length: number) => ({ 'Content-Encoding': 'gzip', 'Content-Length': `${length}` })
  const mebibyte = '/***/'.padEnd(2 ** 20, 'x')

  test.each<[string, object, Fields?, object?]>([
    ['empty text and a size', { size: 500, text: '' }],
    ['no text and a Content-Length', { size: 0 }, { 'Content-Length': '500' }],
    ['no text and a compressed length', { size: 0 }, gzip(500)],
    ['1 MiB of 3 MB', { size: 3e6, text: mebibyte }],
    ['the size of the part', { size: 2 ** 20, text: mebibyte }, { 'Content-Length': '3000000' }],
    ['a part of what was compressed', { size: 3e6, text: mebibyte }, gzip(9000)],
    ['a part in base64', { size: 4, text: 'AAAA', encoding: 'base64' }],
    ['a part of JSON', { size: 20, text: '{"a":[1,2]' }],
    ['its content in another file', { _file: 'a.json' }],
    ['an error of Chrome', { size: 1, text: 'a' }, {}, { _error: 'net::ERR_CONNECTION_RESET' }],
    ['an error of Playwright', { text: 'a' }, {}, { _failureText: 'net::ERR_ABORTED' }],
    ['an error of Charles', { size: 1, text: 'a' }, {}, { _charlesStatus: 'EXCEPTION' }],
  ])('with %s is a Left', async (_, content, headers = {}, more = {}) => {
    const { send } = replayOf([entry(content, headers, more)])
    expect(await failsWith('InvalidRequest', send(GET(url)))).toMatchObject({
      code: 'HAR_MISS',
      message: expect.stringContaining('the body of this answer'),
    })
  })

  const packed = gzipSync('a'.repeat(100))

  test.each<[string, string, object, Fields?, object?]>([
    ['is empty', '', { size: 0, text: '' }, { 'Content-Length': '0' }],
    ['is empty, with no text', '', { size: 0 }, {}, { bodySize: 180, _error: null }],
    ['is empty and was compressed', '', { size: 0 }, gzip(20)],
    ['has lost its byte-order mark', 'a', { size: 4, text: 'a' }, { 'Content-Length': '4' }],
    [
      'was UTF-16',
      'hello',
      { size: 10, text: 'hello' },
      { 'Content-Type': 'text/plain; charset=utf-16le' },
    ],
    ['is JSON that was edited', '{"a":1}', { size: 90, text: '{"a":1}' }],
    ['has the size of mitmproxy', 'a', { size: 21, compression: -20, text: 'a' }, gzip(21)],
    [
      'Fiddler has left compressed',
      'a'.repeat(100),
      { size: 100, text: packed.toString('base64'), encoding: 'base64' },
      gzip(packed.length),
    ],
    [
      'had all come before an error',
      'a',
      { text: 'a' },
      { 'Content-Length': '1' },
      { _error: 'x' },
    ],
    ['belongs to a redirect', '', { size: 0 }, { 'Content-Length': '150' }, { status: 302 }],
  ])('that %s is replayed', async (_, text, content, headers = {}, more = {}) =>
    expect(await textOf(replayOf([entry(content, headers, more)]).send(GET(url)))).toBe(text),
  )

  test.each(['fp-useragent', undefined])(
    'that masks have shortened is whole (%s)',
    async (name) => {
      const entries = [entry({ size: 40, text: 'token=***' }, { 'Content-Length': '40' })]
      const { send } = Stub.client(Har.replay({ log: { creator: { name }, entries } } as U.Har))
      expect(await textOf(send(GET(url)))).toBe('token=***')
    },
  )
})

describe('a request', () => {
  test.each<[string, U.Combinator]>([
    ['?q=a+b', U.withQuery({ q: 'a b' })],
    ['?q=a,b:c/d@e*(f)', U.withQuery({ q: 'a,b:c/d@e*(f)' })],
    ['?q=%c3%a9%7E', U.withQuery({ q: 'é~' })],
    ['?q=é', U.withQuery({ q: 'é' })],
    ['?q=1&a[]=2&flag&', U.withQuery({ q: 1, 'a[]': 2, flag: '' })],
    ['?q=a+b&key=***', U.withQuery({ q: 'a b', key: 'a/b' })],
    ['a@b:c', U.withPath('a@b:c')],
  ])('matches the recorded %s', async (rest, change) =>
    expect(await textOf(replayOf([at(url + rest)]).send(change(GET(url))))).toBe(url + rest),
  )

  test.each([
    ['?q=a+b', '?q=a%2Bb'],
    ['?q=a&b=', '?q=a%26b%3D'],
    ['?q=1&q=2', '?q=2&q=1'],
    ['?q=%FE', '?q=%FF'],
    ['?q=%2A%2A%2A', '?q=a'],
    ['a/b', 'a%2Fb'],
    ['a+b', 'a%20b'],
  ])('tells %s from %s', async (recorded, sent) => {
    const miss = await failsWith(
      'InvalidRequest',
      replayOf([at(url + recorded)]).send(GET(url + sent)),
    )
    expect(miss.message).toContain('differs in its URL')
  })

  test('prefers the entry that is spelt as it is', async () => {
    const { send } = replayOf([at(`${url}?q=a+b`, 'plus'), at(`${url}?q=a%20b`, 'escape')])
    const ask = () => textOf(send(GET(`${url}?q=a%20b`)))
    expect([await ask(), await ask()]).toEqual(['escape', 'plus'])
  })

  test('matches a form however that is spelt', async () => {
    const postData = { mimeType: 'application/x-www-form-urlencoded', text: 'z=a%20b,é&a=1' }
    const { send } = replayOf([at(url, 'ok', { method: 'POST', postData })])
    expect(await textOf(send(U.withForm({ a: 1, z: 'a b,é' })(POST(url))))).toBe('ok')
  })

  test('finds its own among many with masks, in any order', async () => {
    const grid = Array.from({ length: 64 }, (_, n) => `x=${n % 8}&y=${n >> 3}`)
    const { send } = replayOf(grid.map((place) => at(`${url}?a=***&${place}&z=v***`, place)))
    for (const place of grid.reverse())
      expect(await textOf(send(GET(`${url}?a=1&${place}&z=v2`)))).toBe(place)
  })
})

describe.each<[string, (text: string) => U.Har]>([
  ['parsed', flow(Har.parse, rightOf)],
  ['given as JSON', JSON.parse],
])('a file with gaps, %s,', (_, read) => {
  const request = { method: 'GET', url, headers: [] }
  const sendTo = (...entries: unknown[]) => Stub.client(Har.replay(read(fileOf(entries)))).send

  test.each([
    [{ request }],
    [{ request, response: null }],
    [{ request, response: {} }],
    [{ request, response: { status: null, headers: null, content: null } }],
    [{ request: null, time: null }],
    [null],
  ])('replays the entries beside %j', async (gap) =>
    expect(await textOf(sendTo(gap, at(url, 'ok'))(GET(url)))).toBe('ok'),
  )

  test('says which entry has no response', async () =>
    expect(
      (await failsWith('InvalidRequest', sendTo(null, { request })(GET(url)))).message,
    ).toContain('entry 2, GET http://a.test/, which has no response'))

  test('replays an entry whose other members are null', async () => {
    const headers = [null, { name: 'A', value: null }, { name: 'B', value: 1 }]
    const content = { text: 'ok', size: null, mimeType: null, encoding: null }
    const response = await succeeds(
      sendTo({
        request: { ...request, headers: null, postData: null, bodySize: null },
        response: { status: 200, statusText: null, httpVersion: null, headers, content },
      })(GET(url)),
    )
    expect([Response.text(response), ...response.headers.flat()]).toEqual(['ok', 'A', '', 'B', '1'])
  })
})

test('cookies that Safari has joined are set one by one', async () => {
  const joined = { 'Set-Cookie': 'a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT, b=2' }
  const { send } = replayOf([entry({ text: '' }, joined)], 'WebKit Web Inspector')
  const { cookies } = await succeeds(send(GET(url)))
  expect(U.CookieJar.toArray(cookies).map(({ name }) => name)).toEqual(['a', 'b'])
})
