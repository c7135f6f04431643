import * as E from 'fp-ts/Either'
import { type Headers, Http1, type ParserOptions, type WireHead } from '../../src'

export const sampleResponses = [
  'HTTP/1.1 200 OK\r\nContent-Type: text/html; charset="utf-8"\r\nContent-Length: 5\r\n\r\nhello',
  'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3;a=b\r\nabc\r\nA\r\n0123456789\r\n0\r\nX: y\r\n\r\n',
  '\r\nHTTP/1.0 404\nFolded: a\n b\nSet-Cookie: a=1; Path=/\n\nto the end',
]

export const cutAt = (bytes: Uint8Array, cuts: number[]) =>
  [0, ...cuts].sort((a, b) => a - b).map((from, at, all) => bytes.subarray(from, all[at + 1]))

/** All that the parser finds in these pieces, in a form that does not show how they were cut. */
export const readPieces = (pieces: Uint8Array[], options?: ParserOptions) => {
  const parser = Http1.parser(options)()
  const found = { heads: [] as WireHead[], body: '', trailers: [] as Headers, unread: '' }
  for (const events of [...pieces.map(parser.feed), parser.end()]) {
    if (E.isLeft(events)) return events
    for (const event of events.right) {
      if ('head' in event) found.heads.push(event.head)
      else if (event._tag === 'End') found.trailers = event.trailers
      else
        found[event._tag === 'Data' ? 'body' : 'unread'] += Buffer.from(event.bytes).toString(
          'latin1',
        )
    }
  }
  return E.right(found)
}
