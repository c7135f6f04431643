import { Http1 } from '../../src'
import { fromLatin1, leftOf, rightOf } from '../support/values'

const base = { method: 'GET', target: '/', host: 'h' }
const linesOf = (changes: object) =>
  fromLatin1(rightOf(Http1.formatRequest({ ...base, ...changes })))
    .split('\r\n')
    .slice(1, -2)

test.each([
  [{}, ['Connection: close', 'Host: h']],
  [{ httpVersion: '1.0' }, ['Host: h']],
  [{ httpVersion: '1.0', host: undefined }, []],
  [{ keepAlive: true }, ['Keep-Alive: 300', 'Connection: Keep-Alive', 'Host: h']],
  [{ keepAlive: true, peerHttpVersion: '1.1' }, ['Host: h']],
  [{ keepAlive: true, headers: { Connection: 'Close' } }, ['Connection: Close', 'Host: h']],
  [{ sendTe: true }, ['TE: deflate,gzip;q=0.3', 'Connection: TE, close', 'Host: h']],
  [
    { headers: { TE: 'trailers', Connection: 'X' } },
    ['Connection: X, TE, close', 'Host: h', 'TE: trailers'],
  ],
  [
    { headers: { Host: 'mine' }, body: 'é' },
    ['Connection: close', 'Host: mine', 'Content-Length: 2'],
  ],
])('%j adds the headers that Net::HTTP does', (changes, lines) => {
  expect(linesOf(changes)).toEqual(lines)
})

test.each([
  [{ method: 'G T' }, /method/],
  [{ target: '/ HTTP/1.1\r\nA: b' }, /target/],
  [{ host: undefined }, /needs a host/],
  [{ host: 'a\r\nb' }, /Host holds/],
  [{ headers: { A: 'a\nb' } }, /A holds/],
  [{ headers: { 'Content-Length': 1 }, body: 'ab' }, /contradicts/],
  [{ httpVersion: '2' }, /httpVersion/],
])('%j is refused', (changes, message) => {
  expect(leftOf(Http1.formatRequest({ ...base, ...(changes as object) })).message).toMatch(message)
})

test('chunks are sized in bytes, an empty one is left out, and a trailer stays one line', () => {
  expect(fromLatin1(Http1.formatChunk('é'.repeat(8)))).toBe(`10\r\n${'\xc3\xa9'.repeat(8)}\r\n`)
  expect(Http1.formatChunk('')).toHaveLength(0)
  expect(fromLatin1(Http1.formatLastChunk())).toBe('0\r\n\r\n')
  expect(fromLatin1(Http1.formatLastChunk({ A: 'a\r\nB: b' }))).toBe('0\r\nA: a  B: b\r\n\r\n')
})
