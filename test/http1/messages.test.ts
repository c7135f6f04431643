import fc from 'fast-check'
import { pipe } from 'fp-ts/function'
import * as ua from '../../src'
import { GET, POST, Request, Response } from '../../src'
import { bodies, fields } from '../support/arbitraries'
import {
  check,
  deepFreeze,
  expectValueOrParseError,
  fromLatin1,
  leftOf,
  mutated,
  rightOf,
} from '../support/values'
import { sampleResponses } from '../support/wire-samples'

const eols = fc.constantFrom('\r\n', '\n')

describe('a request', () => {
  test('is formatted with its Host, credentials, type and length', () => {
    const request = pipe(POST('a.test/p?q'), ua.withBearer('t'), ua.withJson(1))
    expect(fromLatin1(Request.format(request, '\n'))).toBe(
      'POST /p?q HTTP/1.1\nHost: a.test\nAuthorization: Bearer t\nContent-Type: application/json\nContent-Length: 1\n\n1',
    )
  })

  test('that is invalid still has a text, in which nothing becomes a line of its own', () => {
    const request = pipe(GET('/a b\r\nX: y'), ua.withHeader('A', '1\r\nB: 2'))
    expect(fromLatin1(Request.format(request)).split('\r\n')).toHaveLength(4)
  })

  test.each([
    ['GET /p HTTP/1.1\r\nHost: a.test:81\r\n\r\n', 'http://a.test:81/p', ''],
    ['\nPOST https://a.test/\nA: b\n\nall the rest\n', 'https://a.test/', 'all the rest\n'],
    ['GET /alone HTTP/1.0', '/alone', ''],
    ['PUT /é HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n', '/%C3%A9', 'a'],
  ])('is read from %j', (text, url, body) => {
    const request = rightOf(Request.parse(text))
    expect([request.url, Request.text(request)]).toEqual([url, body])
  })

  test.each([
    ['', /request line/],
    ['GET / HTTP/1.1\nno colon\n\n', /header line 1/],
    ['GET / HTTP/1.1\nHost: a@b\n\n', /Host/],
    ['PUT / HTTP/1.1\nContent-Length: 3\n\nab', /shorter/],
    ['PUT / HTTP/1.1\nContent-Length: 1\n\nab', /longer/],
  ])('is not read from %j', (text, message) => {
    expect(leftOf(Request.parse(text)).message).toMatch(message)
  })

  test('is shown without its secrets', () => {
    expect(Request.show(GET('http://me:pw@a.test/?key=1'))).toBe(
      'GET /?key=*** HTTP/1.1\nHost: a.test\nAuthorization: ***\n\n',
    )
  })

  test('can ask for the decodable encodings', () => {
    expect(Request.acceptDecodable(GET('a')).headers).toEqual([
      ['Accept-Encoding', expect.stringMatching(/^gzip, deflate, br/)],
    ])
  })

  test('survives format and parse', () => {
    const urls = fc.constantFrom('http://a.test/', 'https://a.test:444/p?q=%20', 'http://[::1]/x')
    check(
      fc.property(urls, fields, bodies, eols, (url, headers, body, eol) => {
        const request = deepFreeze(pipe(POST(url), ua.withHeaders(headers), ua.withBytes(body)))
        const back = rightOf(Request.parse(Request.format(request, eol)))
        expect([
          back.method,
          back.url,
          Request.bytes(back),
          Request.Eq.equals(back, request),
        ]).toEqual(['POST', url, body, true])
      }),
    )
  })
})

describe('a response', () => {
  test('is formatted with a length that fits its body', () => {
    expect(fromLatin1(Response.format(Response.make(404, { 'Content-Length': 9 }, 'no')))).toBe(
      'HTTP/1.1 404 Not Found\r\nContent-Length: 2\r\n\r\nno',
    )
  })

  test('to HEAD keeps the length that it announced', () => {
    const text = 'HTTP/2 200 OK\r\nContent-Length: 9\r\n\r\n'
    expect(fromLatin1(Response.format(rightOf(Response.parse(text, { method: 'HEAD' }))))).toBe(
      text,
    )
    expect(leftOf(Response.parse(text)).message).toMatch(/shorter/)
  })

  test('is read without its protocol, as Perl writes it', () => {
    expect(Response.statusLine(rightOf(Response.parse('404 Gone away\nA: b\n\n')))).toBe(
      '404 Gone away',
    )
  })

  test('is shown without its cookies, and with bytes by their count', () => {
    expect(Response.show(Response.make(200, { 'Set-Cookie': 'a=1' }, Uint8Array.of(255)))).toBe(
      'HTTP/1.1 200 OK\nSet-Cookie: ***\n\n(1 bytes)',
    )
  })

  test('survives format and parse, trailers and all', () => {
    check(
      fc.property(fields, bodies, fields, eols, (headers, body, trailers, eol) => {
        const response = deepFreeze({ ...Response.make(201, headers, body), trailers })
        const back = rightOf(Response.parse(Response.format(response, eol)))
        expect(back).toMatchObject({ status: 201, reason: 'Created', body, trailers })
        expect([back.headers.slice(0, headers.length), Response.Eq.equals(back, response)]).toEqual(
          [headers, true],
        )
      }),
    )
  })
})

test('mutated messages give a value or a ParseError', () => {
  const request = 'POST /p HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\nab'
  check(fc.property(mutated(request), (text) => expectValueOrParseError(Request.parse(text))))
  check(
    fc.property(mutated(sampleResponses[0]), (text) =>
      expectValueOrParseError(Response.parse(text)),
    ),
  )
})

test('a body that its headers do not frame is written as it was read', () => {
  const response = 'HTTP/1.1 304 Not Modified\r\nTransfer-Encoding: chunked\r\n\r\nstray'
  expect(fromLatin1(Response.format(rightOf(Response.parse(response))))).toBe(response)
  const request = 'PUT / HTTP/1.1\r\nHost: a.test\r\nTransfer-Encoding: gzip\r\n\r\nbytes'
  expect(fromLatin1(Request.format(rightOf(Request.parse(request))))).toBe(request)
})

test('a body is written in chunks whenever it would be read in chunks', () => {
  const text = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked;a\r\n\r\n2\r\nhi\r\n0\r\n\r\n'
  expect(fromLatin1(Response.format(rightOf(Response.parse(text))))).toBe(text)
})

test('NUL and CR are spaces in a reason, and an error in a request target', () => {
  expect(rightOf(Response.parse('HTTP/1.1 200 \0a\rb\r\n\r\n')).reason).toBe('a b')
  expect(leftOf(Request.parse('GET \0/ HTTP/1.1\r\n\r\n')).message).toMatch('request line')
})
