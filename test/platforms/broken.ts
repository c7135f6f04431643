// Answers whose body is cut short or malformed, byte for byte. The connection is closed after each.

import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'

const text = Array.from({ length: 20_000 }, (_, at) => at).join()

const answer = (fields: string, body: string | Buffer) =>
  Buffer.concat([
    Buffer.from(
      `HTTP/1.1 200 OK\r\nConnection: close\r\nCache-Control: no-store\r\n${fields}\r\n\r\n`,
    ),
    Buffer.from(body),
  ])

const chunked = (body: string) => answer('Transfer-Encoding: chunked', body)

const coded = (coding: string, body: Buffer, length = body.length) =>
  answer(`Content-Encoding: ${coding}\r\nContent-Length: ${length}`, body)

const half = (bytes: Buffer) => bytes.subarray(0, bytes.length >> 1)

const flipped = (bytes: Buffer, at: number) => {
  const copy = Buffer.from(bytes)
  copy[(at + bytes.length) % bytes.length] ^= 0xff
  return copy
}

const gzip = gzipSync(text)
const brotli = brotliCompressSync(text)

export const broken = {
  'short of its length': answer('Content-Length: 100', 'part'),
  'without any of its length': answer('Content-Length: 100', ''),
  'with two lengths': answer('Content-Length: 2\r\nContent-Length: 4', 'part'),
  'cut in a chunk': chunked('9\r\npart'),
  'without its last chunk': chunked('4\r\npart\r\n'),
  'with a bad chunk size': chunked('4\r\npart\r\nzz\r\nmore\r\n0\r\n\r\n'),
  'gzip short of its length': coded('gzip', half(gzip), gzip.length),
  'Brotli short of its length': coded('br', half(brotli), brotli.length),
  'gzip cut in a chunk': answer(
    'Content-Encoding: gzip\r\nTransfer-Encoding: chunked',
    Buffer.concat([Buffer.from(`${gzip.length.toString(16)}\r\n`), half(gzip)]),
  ),
  'gzip that is cut': coded('gzip', half(gzip)),
  'gzip with a wrong checksum': coded('gzip', flipped(gzip, -6)),
  'gzip with a bad block': coded('gzip', flipped(gzip, 11)),
  'gzip that is none': coded('gzip', Buffer.from(text)),
  'deflate that is cut': coded('deflate', half(deflateSync(text))),
  'Brotli that is cut': coded('br', half(brotli)),
  'Brotli that is none': coded('br', Buffer.from(text)),
}
