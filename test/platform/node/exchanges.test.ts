// Exchanges of the kinds that trip HTTP clients up: the samples in exchanges.json, and their kin.

import { flow, identity, pipe } from 'fp-ts/function'
import {
  GET,
  HEAD,
  Headers,
  request,
  Response,
  withHeaders,
  withLaxParsing,
  withText,
  withTimeout,
} from '../../../src'
import { failsWith, newClient, sleep, succeeds, textOf } from '../../support/outcomes'
import { ok, scripted } from '../../support/servers'
import samples from './exchanges.json'

const chunked = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n'

describe.each([
  ['whole', Infinity],
  ['a byte at a time', 1],
  ['in threes', 3],
])('%s', (_, pieceBytes) => {
  test.each(samples as any[])('$name', async ({ calls, replies, requests = [] }) => {
    const { url, seen } = await scripted(replies, pieceBytes)
    const { send } = newClient()
    for (const [index, call] of calls.entries()) {
      if (index > 0) await sleep(60)
      const prepare = flow(
        withHeaders(call.headers ?? {}),
        call.body === undefined ? identity : withText(call.body),
        withTimeout(call.timeoutMs ?? Infinity),
      )
      const result = await send(prepare(request(call.method, url + call.path)))()
      expect(
        result._tag === 'Left'
          ? { error: result.left._tag }
          : { status: result.right.status, text: Response.text(result.right) },
      ).toEqual(call.expect)
    }
    for (const [index, { headers = {}, ...rest }] of requests.entries()) {
      const { line, body } = seen[index]
      expect({ line: line.replace(' HTTP/1.1', ''), body }).toMatchObject(rest)
      for (const [name, value] of Object.entries(headers))
        expect(seen[index].headers[name] ?? null).toBe(value)
    }
  })

  test.each([
    'HTTP/1.1 200\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200OK\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1  200   Tr\xe8s bien \r\nContent-Length: 2\r\n\r\nok',
    'http/1.0 200 ok\r\ncontent-length:2\r\n\r\nok',
    'HTTP/1.1 401.1 Unauthorized\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: none\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/2 200\r\nContent-Length: 2\r\n\r\nok',
    'ICY 200 OK\r\nicy-name: radio\r\n\r\nok',
    '\r\n\xef\xbb\xbfHTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\r\nContent-Length: 2\r\r\n\r\r\nok',
    'HTTP/1.1 200 OK\r\n indented\r\nno colon\r\n: no name\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nX: a\0b\x01\x7f\r\nContent-Length : 2, 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nContent-Length:\r\n 002\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok and more',
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: identity\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nContent-Length: 99\r\nTransfer-Encoding: Chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked, chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
    'HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
    `${chunked}0002 ;a="b;c"\r\nok\r\n000;last\r\nA: b\r\n\r\n`,
    `${chunked}1\no\n1\nk\n0\n\n`,
    `HTTP/1.1 100 Continue\r\n\r\n\r\nHTTP/1.1 102 Processing\r\nContent-Length: 5\r\n\r\n${ok()}`,
    'HTTP/1.1 999 Request denied\r\nContent-Length: 2\r\n\r\nok',
  ])('reads %j', async (bytes) => {
    const { url } = await scripted([{ bytes, close: true }], pieceBytes)
    expect(await textOf(newClient().send(GET(url)))).toBe('ok')
  })

  test.each([
    ['ProtocolError', 'SSH-2.0-OpenSSH_9.2\r\n', /status line/],
    ['ProtocolError', 'HTTP/1.1 2000 OK\r\n\r\n', /status line/],
    ['ProtocolError', 'HTTP/1.1 101 Switching Protocols\r\n\r\n', /unasked/],
    ['ProtocolError', 'HTTP/1.1 200 OK\r\nContent-Length: -2\r\n\r\nok', /Content-Length/],
    [
      'ProtocolError',
      'HTTP/1.1 200 OK\r\nContent-Length: 99999999999999999999\r\n\r\n',
      /Content-Length/,
    ],
    ['ProtocolError', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked, gzip\r\n\r\n', /in doubt/],
    ['ProtocolError', `${chunked}0x2\r\nok\r\n0\r\n\r\n`, /hexadecimal/],
    ['ProtocolError', `${chunked}2 2\r\nok\r\n0\r\n\r\n`, /hexadecimal/],
    ['ProtocolError', `${chunked}1\r\nok\r\n0\r\n\r\n`, /longer than its size/],
    ['ProtocolError', `${chunked}fffffffffffffffff\r\n`, /too large/],
    ['ConnectionLost', '', /before any answer/],
    ['ConnectionLost', 'HTTP/1.1 200 OK\r\nA: b', /inside the head/],
    ['ConnectionLost', `${chunked}2\r\nok\r\n`, /end of the body/],
  ] as const)('gives %s for %j', async (tag, bytes, message) => {
    const { url } = await scripted([{ bytes, close: true }], pieceBytes)
    expect((await failsWith(tag, newClient().send(GET(url)))).message).toMatch(message)
  })

  test.each(['plain text\nand more', '\r\nHTTP is fun\r\n', 'HT'])(
    'reads %j as HTTP/0.9 when lax',
    async (bytes) => {
      const { url } = await scripted([{ bytes, close: true }], pieceBytes)
      const response = await succeeds(pipe(GET(url), withLaxParsing, newClient().send))
      expect([
        response.httpVersion,
        Response.statusLine(response),
        Response.text(response),
      ]).toEqual(['0.9', '200 Assumed OK', bytes])
    },
  )
})

test.each([
  ['/caf\xc3\xa9 x', '/caf%C3%A9%20x'],
  ['?page=2', '/a/b?page=2'],
  ['../../../up#fragment', '/up'],
  ['\\windows\\path', '/windows/path'],
  ["/q?s='x'&p=%zz", "/q?s='x'&p=%zz"],
  ['{other}', '/'],
])('follows the Location %j to %s', async (location, path) => {
  const { url, seen } = await scripted([`HTTP/1.1 301 x\r\nLocation: ${location}\r\n\r\n`, ok()])
  expect(await textOf(newClient().send(GET(`${url}/a/b?c`)))).toBe('ok')
  expect(seen[1].line).toBe(`GET ${path} HTTP/1.1`)
})

test('an answer to HEAD has no body, whatever its headers say', async () => {
  const { url, sockets } = await scripted([
    'HTTP/1.1 200 OK\r\nContent-Length: 999999999999\r\n\r\n',
    chunked,
    ok(),
  ])
  const { send } = newClient()
  expect([await textOf(send(HEAD(url))), await textOf(send(HEAD(url)))]).toEqual(['', ''])
  expect([await textOf(send(GET(url))), sockets.length]).toEqual(['ok', 1])
})

test('a header named __proto__ is ordinary text', async () => {
  const { url } = await scripted([ok('ok', '__proto__: a\r\nconstructor: b\r\n')])
  const { headers } = await succeeds(newClient().send(GET(url)))
  expect(Headers.getAll('__proto__')(headers)).toEqual(['a'])
})
