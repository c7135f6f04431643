// What holds on every wire that has a network under it.

import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import * as ua from '../../src'
import { GET, POST, PUT } from '../../src'
import {
  collect,
  failsWith,
  plateau,
  readAll,
  sleep,
  succeeds,
  textOf,
  until,
} from '../support/outcomes'
import { bodyOf, flood } from '../support/servers'
import { fetchWire, socketWires } from '../support/wires'

const mebibyte = 2 ** 20
const block = randomBytes(64 * 1024)

const endless = () => {
  const state = { bytes: 0, closed: false }
  function* open() {
    try {
      for (;;) {
        state.bytes += block.length
        yield block
      }
    } finally {
      state.closed = true
    }
  }
  return { state, open }
}

// Fetch shows neither trailers nor its connections.
describe.each(socketWires)('on $name', ({ serve, client }) => {
  test('trailers come with the end of the body', async () => {
    const { url } = await serve((_, response) => {
      response.write('a')
      response.addTrailers({ 'x-sum': '1' })
      response.end()
    })
    const { send, sendStream } = client()
    expect((await succeeds(send(GET(url)))).trailers).toEqual([['x-sum', '1']])
    const trailers = sendStream((response) => pipe(readAll(response), TE.map(response.trailers)))
    expect(await succeeds(trailers(GET(url)))).toEqual([['x-sum', '1']])
  })

  test('timings add up, and a reused connection has none for connecting', async () => {
    const { url } = await serve((_, response) => response.end())
    const { send } = client()
    const [first, second] = [await succeeds(send(GET(url))), await succeeds(send(GET(url)))]
    const { total, ...phases } = first.timings
    expect([phases.connect > 0, phases.firstByte > 0, phases.tls > 0]).toEqual([
      true,
      true,
      url.startsWith('https'),
    ])
    expect(Object.values(phases).reduce((a, b) => a + b)).toBeLessThanOrEqual(total)
    expect(second.timings).toMatchObject({ dns: 0, connect: 0, tls: 0 })
  })
})

describe.each([...socketWires, fetchWire])('on $name', ({ name, serve, client }) => {
  test('large bodies arrive whole over one connection, and never change afterwards', async () => {
    const bodies = [randomBytes(3 * mebibyte), randomBytes(1000), randomBytes(mebibyte)]
    const { url, sockets } = await serve(
      (request, response) => void bodyOf(request).then((body) => response.end(body)),
    )
    const { send } = client()
    const answers: ua.Response[] = []
    for (const body of bodies)
      answers.push(await succeeds(pipe(PUT(url), ua.withBytes(body), send)))
    expect(answers.map(({ body }, at) => bodies[at].equals(body))).toEqual([true, true, true])
    if (name !== 'fetch') expect(sockets).toHaveLength(1)
  })

  test.each([
    ['plain', {}, block],
    ['gzipped', { 'content-encoding': 'gzip' }, gzipSync(block)],
  ])(
    'a slow reader of a %s body holds the server back, and is no idle timeout',
    async (_, headers, piece) => {
      let sent = { bytes: 0 }
      let closed = false
      const { url } = await serve((_, response) => {
        sent = flood(
          response.writeHead(200, headers).on('close', () => (closed = true)),
          piece,
        )
      })
      const read = client().sendStream((response) => async () => {
        const pieces = response.body[Symbol.asyncIterator]()
        await pieces.next()
        const held = await plateau(() => sent.bytes)
        await sleep(600)
        for (let bytes = 0; bytes < held + mebibyte;) bytes += (await pieces.next()).value.length
        return E.right(held)
      })
      expect(await succeeds(pipe(GET(url), ua.withTimeouts({ idle: 500 }), read))).toBeLessThan(
        48 * mebibyte,
      )
      await until(() => closed)
    },
  )

  test('a slow server holds an upload back, until the idle timeout closes its source', async () => {
    const { url } = await serve(() => undefined)
    const { state, open } = endless()
    const error = await failsWith(
      'Timeout',
      pipe(POST(url), ua.withStream(open), ua.withTimeouts({ idle: 200 }), client().send),
    )
    expect([error.phase, state.bytes < 48 * mebibyte]).toEqual(['idle', true])
    await until(() => state.closed)
  })

  test.each([413, 401])(
    'an early %i to an endless upload is returned, and sending stops',
    async (status) => {
      const { url } = await serve((_, response) => response.writeHead(status).end('no'))
      const { state, open } = endless()
      const response = await succeeds(pipe(POST(url), ua.withStream(open), client().send))
      expect([response.status, ua.Response.text(response)]).toEqual([status, 'no'])
      await until(() => state.closed)
    },
  )

  test('an upload that fails never looks whole to the server', async () => {
    let outcome = ''
    const { url } = await serve((request) => {
      request.on('aborted', () => (outcome ||= 'cut off')).on('end', () => (outcome ||= 'whole'))
      request
        .on('error', () => undefined)
        .once('data', () => source.destroy(new Error('disk failed')))
    })
    const source = new Readable({ read: () => undefined })
    source.push('half')
    await failsWith(
      'CallbackError',
      pipe(
        POST(url),
        ua.withStream(() => source),
        client().send,
      ),
    )
    await until(() => outcome)
    expect(outcome).toBe('cut off')
  })

  test('a stalled Node stream is destroyed when its request ends', async () => {
    const controller = new AbortController()
    const { url } = await serve(() => controller.abort())
    const source = new Readable({ read: () => undefined })
    source.push('start')
    await failsWith(
      'Aborted',
      pipe(
        POST(url),
        ua.withStream(() => source),
        ua.withSignal(controller.signal),
        client().send,
      ),
    )
    expect(source.destroyed).toBe(true)
  })

  test('any stalled source is let go when its request ends, even if that throws', async () => {
    const { url } = await serve(() => undefined)
    const released: string[] = []
    const stalled = () => new Promise<never>(() => undefined)
    const release = (name: string) => () => {
      released.push(name)
      throw new Error('boom')
    }
    for (const source of [
      new ReadableStream({ pull: stalled, cancel: release('web') }),
      { [Symbol.asyncIterator]: () => ({ next: stalled, return: release('iterator') }) },
      { [Symbol.asyncIterator]: () => ({ next: stalled }), destroy: release('node') },
    ]) {
      const request = pipe(
        POST(url),
        ua.withStream(() => source),
        ua.withTimeouts({ idle: 30 }),
      )
      await failsWith('Timeout', client().send(request))
    }
    expect(released).toEqual(['web', 'iterator', 'node'])
  })

  test('a relayed body or a device is never replayed as an empty one', async () => {
    const { url } = await serve(async (request, response) => {
      await bodyOf(request).catch(() => undefined)
      response.writeHead(request.url === '/moved' ? 307 : 200, { location: '/' }).end('ok')
    })
    const { send, sendStream } = client()
    const relay = sendStream(({ body }) =>
      pipe(
        PUT(`${url}/moved`),
        ua.withStream(() => body),
        send,
      ),
    )
    expect((await failsWith('CallbackError', relay(GET(url)))).message).toContain('read before')
    await failsWith('FileError', pipe(PUT(`${url}/moved`), ua.withFile('/dev/null'), send))
  })

  test.each(['gzip', 'br'])(
    'a body that is not %s is an error at once, even if it then stalls',
    async (coding) => {
      const { url } = await serve((_, response) =>
        response
          .writeHead(200, { 'content-encoding': coding })
          .write('Warning: this is plain text'),
      )
      const { send, sendStream } = client()
      for (const run of [send, sendStream(readAll)]) await failsWith('DecodeError', run(GET(url)))
    },
  )

  test('each timeout names its phase', async () => {
    const { url } = await serve(
      (request, response) => request.url === '/body' && response.write('a'),
    )
    const { send, sendStream } = client()
    expect(
      (await failsWith('Timeout', send(ua.withTimeouts({ firstByte: 50 })(GET(url))))).phase,
    ).toBe('firstByte')
    const stalled = GET(`${url}/body`)
    expect((await failsWith('Timeout', send(ua.withTimeouts({ idle: 50 })(stalled)))).phase).toBe(
      'idle',
    )
    expect(
      (await failsWith('Timeout', sendStream(readAll)(ua.withTimeout(200)(stalled)))).phase,
    ).toBe('total')
  })

  test.each([
    ['request', (response: any) => response.destroy()],
    ['connection', (_: unknown, sockets: any[]) => sockets.forEach((socket) => socket.destroy())],
  ])('a body whose %s is cut is never a Right, whatever `use` makes of it', async (_, cut) => {
    const { url, sockets } = await serve((_, response) => {
      response.write('part')
      setTimeout(() => cut(response, sockets), 20)
    })
    const { send, sendStream } = client()
    await failsWith('ConnectionLost', send(GET(url)))
    const swallow = sendStream(
      (response) => () => readAll(response)().catch(() => E.right(Buffer.alloc(0))),
    )
    expect(await failsWith('ConnectionLost', swallow(GET(url)))).toMatchObject({
      url: `${url}/`,
      requestSent: true,
    })
  })

  test('a body that breaks off is fetched again under a retry policy', async () => {
    let count = 0
    const { url } = await serve((_, response) =>
      ++count > 1
        ? response.end('whole')
        : response.write('part', () => setTimeout(() => response.destroy(), 20)),
    )
    expect(
      await textOf(pipe(GET(url), ua.withRetry({ limit: 1, baseDelay: 1 }), client().send)),
    ).toBe('whole')
  })

  test('the limits on a head hold', async () => {
    const many = Object.fromEntries(
      Array.from({ length: 30 }, (_, at) => [`x-${at}`, 'v'.repeat(100)]),
    )
    const { url } = await serve((_, response) => response.writeHead(200, many).end('ok'))
    const { send } = client()
    expect(await textOf(send(GET(url)))).toBe('ok')
    for (const limits of [{ headerLines: 20 }, { headBytes: 2000 }]) {
      expect((await failsWith('LimitExceeded', send(ua.withLimits(limits)(GET(url))))).limit).toBe(
        Object.keys(limits)[0],
      )
    }
  })

  test('events and lines are decoded as they come', async () => {
    let more = () => undefined as unknown
    const { url } = await serve((request, response) => {
      if (request.url === '/lines') return response.end('1\n2\n')
      more = () => response.end('data: 2\n\n')
      return response.write('data: 1\n\n')
    })
    const { sendStream } = client()
    const events = sendStream((response) => async () => {
      const seen: unknown[] = []
      for await (const event of ua.decodeEvents(t.number)(response)) {
        if (seen.push(E.isRight(event) && event.right.data) === 1) more()
      }
      return E.right(seen)
    })
    expect(await succeeds(events(GET(url)))).toEqual([1, 2])
    const lines = sendStream((response) =>
      TE.fromTask(() => collect(ua.decodeNdjson(t.number)(response))),
    )
    expect(await succeeds(lines(GET(`${url}/lines`)))).toEqual([E.right(1), E.right(2)])
  })
})
