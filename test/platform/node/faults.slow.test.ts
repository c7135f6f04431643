// A server that cuts, resets, stalls or floods.

import { pipe } from 'fp-ts/function'
import { createServer, type Socket } from 'node:net'
import { createServer as createTlsServer } from 'node:tls'
import { gzipSync } from 'node:zlib'
import * as ua from '../../../src'
import { GET, POST } from '../../../src'
import { ca, loopback } from '../../support/certificates'
import { runScript } from '../../support/child'
import { block, failsWith, newClient, readAll, succeeds, textOf } from '../../support/outcomes'
import { flood, listen, scripted } from '../../support/servers'
import { fromLatin1 } from '../../support/values'

const chunked = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n'

const faults = {
  cut: (socket: Socket) => socket.end(),
  reset: (socket: Socket) => socket.resetAndDestroy(),
  stall: () => undefined,
}

describe.each(Object.entries(faults))('a connection that is %s', (name, fault) => {
  const tag = name === 'stall' ? 'Timeout' : 'ConnectionLost'
  const impatient = ua.withTimeouts(name === 'stall' ? { firstByte: 500, idle: 500 } : {})

  test('at any byte of a chunked, gzipped answer gives a typed Left, and after the last a Right', async () => {
    const zipped = gzipSync('the whole text')
    const whole =
      chunked.replace('\r\n\r\n', '\r\nContent-Encoding: gzip\r\n\r\n') +
      [zipped.subarray(0, 15), zipped.subarray(15)]
        .map(ua.Http1.formatChunk)
        .map(fromLatin1)
        .join('') +
      '0\r\nX: y\r\n\r\n'
    const { url } = await listen(
      createServer((socket) =>
        socket.once('data', (request) => {
          socket.write(whole.slice(0, Number(/\d+/.exec(String(request)))), 'latin1', () =>
            fault(socket),
          )
        }),
      ),
    )
    const { send, sendStream } = newClient({ keepAlive: 0 })
    const at = (offset: number) => impatient(GET(`${url}/${offset}`))
    const offsets = [...Array(whole.length).keys()]
    await Promise.all(offsets.map((offset) => failsWith(tag, send(at(offset)))))
    await Promise.all(offsets.map((offset) => failsWith(tag, sendStream(readAll)(at(offset)))))
    expect(await textOf(send(at(whole.length)))).toBe('the whole text')
  })

  test.each([1, 100_000])(
    'after %i bytes of an upload gives a typed Left, and nothing is sent again',
    async (bytes) => {
      const { url, sockets } = await listen(
        createServer((socket) =>
          socket.on('data', () => {
            if (socket.bytesRead >= bytes) fault(socket.pause())
          }),
        ),
      )
      const error = await failsWith(
        tag,
        pipe(POST(url), ua.withBytes(new Uint8Array(2 ** 25)), impatient, newClient().send),
      )
      expect([error.requestSent, sockets.length]).toEqual([true, 1])
    },
  )

  test('as soon as it is accepted gives a typed Left', async () => {
    const { url } = await listen(createServer(fault))
    expect(await pipe(GET(url), impatient, newClient().send)()).toMatchObject({
      left: { _tag: expect.stringMatching(new RegExp(`${tag}|ConnectError`)) },
    })
  })
})

test('a body that runs to the close is whole after an orderly one, and not after a reset', async () => {
  const reply = (fault: (socket: Socket) => unknown) => (socket: Socket) =>
    socket.write('HTTP/1.1 200 OK\r\n\r\nsome', () => fault(socket))
  const { url } = await scripted([reply(faults.cut), reply(faults.reset)])
  const task = newClient().send(GET(url))
  expect(await textOf(task)).toBe('some')
  expect((await failsWith('ConnectionLost', task)).code).toBe('ECONNRESET')
})

test.each(['Content-Length: 3\r\n', ''])(
  'an early 413 is read even if the server slams the door (%j)',
  async (length) => {
    const { url } = await listen(
      createServer((socket) =>
        socket.once('data', () =>
          socket.write(`HTTP/1.1 413 Too Large\r\n${length}\r\nbig`, () => socket.destroy()),
        ),
      ),
    )
    const task = pipe(POST(url), ua.withBytes(new Uint8Array(2 ** 25)), newClient().send)
    for (let round = 0; round < 10; round++) expect(await textOf(task)).toBe('big')
  },
)

test('an answer that came while the event loop was blocked is no timeout', async () => {
  const { url } = await scripted([
    (socket) => {
      socket.write('HTTP/1.1 204 x\r\n\r\n')
      block(400)
    },
  ])
  expect(
    (await succeeds(pipe(GET(url), ua.withTimeouts({ firstByte: 300 }), newClient().send))).status,
  ).toBe(204)
})

describe('under a cap on memory', () => {
  const endless = (start: string, again: string) => (socket: Socket) => {
    socket.write(start)
    flood(socket, again.repeat(1000))
  }
  const member = gzipSync(Buffer.alloc(2 ** 24))
  const bomb = fromLatin1(gzipSync(Buffer.concat(Array(4096).fill(member))))

  const outcome = async (reply: Parameters<typeof scripted>[0][0], limits = '{}') => {
    const { url } = await scripted([reply])
    const script = `const result = await pipe(ua.GET('${url}'), ua.withLimits(${limits}), ua.send)()
      console.log(JSON.stringify([result.left?.limit ?? result.right.body.length, peakMemory()]))`
    const [result, mebibytes] = JSON.parse(
      (await runScript(script, ['--max-old-space-size=32'])).stdout,
    )
    expect(mebibytes).toBeLessThan(200)
    return result
  }

  test.each([
    ['endless headers', endless('HTTP/1.1 200 OK\r\n', 'A: b\r\n'), 'headerLines'],
    ['an endless header', endless('HTTP/1.1 200 OK\r\nA: ', 'b'), 'headBytes'],
    ['endless blank lines', endless('', '\r\n'), 'headBytes'],
    ['an endless chunk size', endless(chunked, '0'), 'headBytes'],
    ['an endless chunk extension', endless(`${chunked}1;`, 'x'), 'headBytes'],
    ['endless trailers', endless(`${chunked}0\r\n`, 'A: b\r\n'), 'headerLines'],
    ['endless interim responses', endless('', 'HTTP/1.1 100 Continue\r\n\r\n'), 'interimResponses'],
    ['a huge declared length', 'HTTP/1.1 200 OK\r\nContent-Length: 268435457\r\n\r\n', 'bodyBytes'],
    [
      'six codings',
      `HTTP/1.1 200 OK\r\nContent-Encoding: ${'gzip,'.repeat(6)}\r\n\r\n`,
      'contentCodings',
    ],
  ])('%s meet a default limit', async (_, reply, limit) => {
    expect(await outcome(reply)).toBe(limit)
  })

  test.each([
    ['an endless body', endless('HTTP/1.1 200 OK\r\n\r\n', 'x'.repeat(100))],
    [
      'a small body that inflates to 64 GiB',
      `HTTP/1.1 200 OK\r\nContent-Encoding: gzip, gzip\r\nContent-Length: ${bomb.length}\r\n\r\n${bomb}`,
    ],
  ])('%s meets the limit on the body', async (_, reply) => {
    expect(await outcome(reply, '{ bodyBytes: 2 ** 25 }')).toBe('bodyBytes')
  })

  test('a million chunks of one byte are read', async () => {
    expect(await outcome(`${chunked}${'1\r\nx\r\n'.repeat(1e6)}0\r\n\r\n`)).toBe(1e6)
  })
})

test('with the limit lifted, a length that no array could hold is just not kept to', async () => {
  const { url } = await scripted([
    { bytes: `HTTP/1.1 200 OK\r\nContent-Length: ${2 ** 49}\r\n\r\nok`, close: true },
  ])
  await failsWith(
    'ConnectionLost',
    newClient().send(ua.withLimits({ bodyBytes: Infinity })(GET(url))),
  )
})

describe.each([10_000, 500_000, 30_000_000])(
  'an upload of %i bytes that is turned down unread',
  (size) => {
    const answer = 'HTTP/1.1 413 Too Large\r\n\r\nbig'
    const post = (url: string) =>
      pipe(POST(url), ua.withBytes(new Uint8Array(size)), ua.withTls({ ca }))

    test('gets its 413, although the close is a reset', async () => {
      const { url } = await listen(
        createServer({ pauseOnConnect: true }, (socket) =>
          setTimeout(() => socket.write(answer, () => socket.destroy()), 20),
        ),
      )
      for (let round = 0; round < 5; round++)
        expect(await textOf(newClient().send(post(url)))).toBe('big')
    })

    test('gets it over TLS too', async () => {
      const { url } = await listen(
        createTlsServer(loopback, (socket) =>
          socket
            .on('error', () => undefined)
            .once('data', () => socket.pause().write(answer, () => socket.destroy())),
        ),
        'https',
      )
      for (let round = 0; round < 5; round++)
        expect(await textOf(newClient().send(post(url)))).toBe('big')
    })
  },
)
