import { randomBytes } from 'node:crypto'
import * as zlib from 'node:zlib'
import { GET, Response } from '../../../src'
import { failsWith, newClient, readAll, succeeds, textOf } from '../../support/outcomes'
import { ok, scripted } from '../../support/servers'
import { fromLatin1 } from '../../support/values'

const { brotliCompressSync: br, deflateRawSync: raw, deflateSync: deflate, gzipSync: gzip } = zlib
const zstd = (zlib as any).zstdCompressSync as typeof gzip | undefined
const join = (...pieces: Array<Uint8Array | string>) =>
  Buffer.concat(pieces.map((piece) => Buffer.from(piece)))
const coded = (coding: string, body: Uint8Array) =>
  ok(fromLatin1(body), `Content-Encoding: ${coding}\r\n`)

const named = join(
  Uint8Array.of(0x1f, 0x8b, 8, 4 | 8 | 16, 0, 0, 0, 0, 0, 3, 2, 0, 7, 7),
  'name\0comment\0',
  gzip('hello').subarray(10),
)
const skippable = Uint8Array.of(0x50, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 9)

const readable: Array<[string, string, Uint8Array]> = [
  ['an old name', 'X-GZIP', gzip('hello')],
  ['two members', 'gzip', join(gzip('hel'), gzip('lo'))],
  ['a name and a comment, and junk', 'gzip', join(named, 'junk')],
  ['zeros behind it', 'gzip', join(gzip('hello'), '\0\0\0\0\0')],
  ['zlib inside', 'gzip', deflate('hello')],
  ['gzip inside', 'deflate', gzip('hello')],
  ['no wrapper, and junk', 'deflate', join(raw('hello'), '\r\n')],
  ['junk', 'deflate', join(deflate('hello'), '\r\n')],
  ['junk', 'br', join(br('hello'), '\r\n')],
  ['words that are no codings', 'identity, gzip, none', gzip('hello')],
  ['an unknown coding on top', 'gzip, foo', gzip('hello')],
  ['only an unknown coding', 'foo', join('hello')],
  ['three layers', 'br,deflate\r\nContent-Encoding: gzip', gzip(deflate(br('hello')))],
]
if (zstd)
  readable.push(['several frames', 'zstd', join(zstd('hel'), skippable, zstd('lo'), 'junk')])

describe.each([Infinity, 1])('in pieces of %d', (pieceBytes) => {
  test.each(readable)('a body with %s, labelled %j, is read', async (_, coding, body) => {
    const { url } = await scripted([coded(coding, body), coded(coding, body)], pieceBytes)
    const { send, sendStream } = newClient()
    expect([
      await textOf(send(GET(url))),
      String(await succeeds(sendStream(readAll)(GET(url)))),
    ]).toEqual(['hello', 'hello'])
  })
})

const compressors = Object.entries({ gzip, deflate, br, ...(zstd && { zstd }) })

test.each(compressors)(
  '%s that is cut short anywhere is a DecodeError',
  async (coding, compress) => {
    const whole = compress('hello, hello, hello')
    const replies = Array.from({ length: whole.length - 1 }, (_, at) =>
      coded(coding, whole.subarray(0, at + 1)),
    )
    const { url, seen } = await scripted([...replies, ...replies])
    const { send, sendStream } = newClient()
    for (const task of [send(GET(url)), sendStream(readAll)(GET(url))]) {
      for (const _ of replies)
        expect((await failsWith('DecodeError', task)).response.status).toBe(200)
    }
    expect(seen).toHaveLength(replies.length * 2)
  },
)

test.each(compressors)('megabytes of %s come out whole', async (coding, compress) => {
  const body = join(randomBytes(300_000), Buffer.alloc(3_000_000))
  const { url } = await scripted([coded(coding, compress(body))])
  expect(body.equals((await succeeds(newClient().send(GET(url)))).body)).toBe(true)
})

test.each([
  ['gzip', join('plain text'), /header check/],
  ['gzip', gzip('hello').fill(1, 17, 21), /data check/],
  ['compress', join('x'), /not supported/],
])('a false body labelled %s says what is wrong', async (coding, body, message) => {
  const { url } = await scripted([coded(coding, body)])
  expect((await failsWith('DecodeError', newClient().send(GET(url)))).message).toMatch(message)
})

test('a transfer coding is undone too', async () => {
  const { url } = await scripted([
    {
      bytes: `HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\n${fromLatin1(gzip('hello'))}`,
      close: true,
    },
  ])
  expect(Response.text(await succeeds(newClient().send(GET(url))))).toBe('hello')
})

test('a whole gzip stream in a body that is cut short is not a Right', async () => {
  const { url } = await scripted([
    { bytes: coded('gzip', join(gzip('hello'), 'more')).slice(0, -1), close: true },
  ])
  await failsWith('ConnectionLost', newClient().sendStream(readAll)(GET(url)))
})
