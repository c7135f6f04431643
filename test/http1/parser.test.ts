import fc from 'fast-check'
import * as E from 'fp-ts/Either'
import { Http1, type ParserOptions } from '../../src'
import {
  check,
  expectValueOrParseError,
  fromLatin1,
  latin1,
  leftOf,
  mutated,
  rightOf,
} from '../support/values'
import { cutAt, readPieces, sampleResponses } from '../support/wire-samples'

const chunked = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n'
const read = (text: string, options?: ParserOptions) => readPieces([latin1(text)], options)

test('reports interim heads, the head, the data, the trailers, and what follows', () => {
  const text = `HTTP/1.1 103 Hints\r\n\r\n${chunked.replace('\r\n\r\n', '\r\nA: 1\r\n\tfolded\r\njunk\r\n\r\n')}2;x\r\nok\r\n0\r\nB: 2\r\n\r\nnext`
  expect(rightOf(read(text))).toEqual({
    heads: [
      { status: 103, reason: 'Hints', httpVersion: '1.1', headers: [], junk: [] },
      {
        status: 200,
        reason: 'OK',
        httpVersion: '1.1',
        headers: [
          ['Transfer-Encoding', 'chunked'],
          ['A', '1 folded'],
        ],
        junk: ['junk'],
      },
    ],
    body: 'ok',
    trailers: [['B', '2']],
    unread: 'next',
  })
})

test.each([
  ['HEAD', 200],
  ['GET', 204],
  ['GET', 304],
  ['CONNECT', 200],
  ['GET', 101],
])('the answer to %s with status %i has no body', (method, status) => {
  const result = rightOf(read(`HTTP/1.1 ${status} x\r\nContent-Length: 2\r\n\r\nok`, { method }))
  expect([result.body, result.unread]).toEqual(['', 'ok'])
})

test('a body without framing runs to the end of the input', () => {
  expect(rightOf(read('HTTP/1.0 200 OK\r\n\r\nall of it')).body).toBe('all of it')
})

test('after an error the parser takes nothing more', () => {
  const parser = Http1.parser()()
  const error = leftOf(parser.feed('nonsense'))
  expect([parser.feed('HTTP/1.1 204 x\r\n\r\n'), parser.end()]).toEqual([
    E.left(error),
    E.left(error),
  ])
})

test('a head at the limits is read, and one past them is not', () => {
  const text = 'HTTP/1.1 204 x\r\nA: 1\r\nB: 2\r\n\r\n'
  expect(E.isRight(read(text, { limits: { headBytes: text.length, headerLines: 2 } }))).toBe(true)
  expect(leftOf(read(text, { limits: { headBytes: text.length - 1 } })).message).toContain(
    'headBytes',
  )
  expect(leftOf(read(text, { limits: { headerLines: 1 } })).message).toContain('headerLines')
})

// Work that grew with the square of these sizes would not end within the life of the test.
describe('large input', () => {
  const limits = { headBytes: Infinity, headerLines: Infinity }
  const spaces = ' '.repeat(2_500_000)

  test('a head of 500 kB arrives a byte at a time', () => {
    const parser = Http1.parser({ limits })()
    const bytes = latin1(`HTTP/1.1 204 x\r\nA: ${'a'.repeat(500_000)}\r\n\r`)
    for (let at = 0; at < bytes.length; at++) parser.feed(bytes.subarray(at, at + 1))
    expect(rightOf(parser.feed('\n')).map((event) => event._tag)).toEqual(['Head', 'End'])
  })

  test.each([
    ['the status line', `HTTP/1.1${spaces}200${spaces}a${spaces}b\r\n\r\nok`],
    ['Content-Length', `HTTP/1.1 200 OK\r\nContent-Length:${spaces}2${spaces},2\r\n\r\nok`],
    ['Connection', `HTTP/1.1 200 OK\r\nConnection: close${spaces}x\r\nContent-Length: 2\r\n\r\nok`],
    ['Transfer-Encoding', `${chunked.replace(': ', `: a${spaces}b,`)}2\r\nok\r\n0\r\n\r\n`],
    ['a name', `HTTP/1.1 200 OK\r\nA${spaces}b${spaces}: c\r\n\r\nok`],
  ])('%s holds long runs of spaces', (_, text) => {
    expect(rightOf(read(text, { limits })).body).toBe('ok')
  })
})

describe('properties', () => {
  const inputs = fc.oneof(fc.constantFrom(...sampleResponses), ...sampleResponses.map(mutated))

  test('any split of the input parses the same', () => {
    check(
      fc.property(inputs, fc.array(fc.nat(200)), fc.boolean(), (text, cuts, lax) => {
        const tell = E.mapLeft((error: Error) => error.message)
        expect(tell(readPieces(cutAt(latin1(text), cuts), { lax }))).toEqual(
          tell(read(text, { lax })),
        )
      }),
    )
  })

  test('mutated input gives a value or a ParseError', () => {
    check(fc.property(inputs, (text) => expectValueOrParseError(read(text))))
  })

  test('chunks that we format parse back to their data', () => {
    check(
      fc.property(fc.array(fc.uint8Array()), (chunks) => {
        const pieces = [
          latin1(chunked),
          ...chunks.map(Http1.formatChunk),
          Http1.formatLastChunk({ A: 1 }),
        ]
        expect(rightOf(readPieces(pieces))).toMatchObject({
          body: chunks.map(fromLatin1).join(''),
          trailers: [['A', '1']],
        })
      }),
    )
  })
})
