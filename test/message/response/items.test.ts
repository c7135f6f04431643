import * as E from 'fp-ts/Either'
import * as t from 'io-ts'
import {
  decodeEventData,
  decodeEvents,
  decodeNdjson,
  HttpError,
  readEvents,
  Response,
} from '../../../src'
import type { StreamingResponse } from '../../../src/message/response/response'

type Reader = (response: StreamingResponse) => AsyncIterable<E.Either<HttpError, unknown>>

const streaming = (body: AsyncIterable<Uint8Array>): StreamingResponse => ({
  ...Response.make(200),
  body,
  trailers: () => [],
})

/** The items, with errors as text. They must be the same for pieces of every size. */
const itemsOf = async (read: Reader, text: string, failure?: unknown): Promise<unknown[]> => {
  const bytes = Buffer.from(text)
  async function* pieces(size: number): AsyncGenerator<Uint8Array> {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
    if (failure) throw failure
  }
  const runs: unknown[][] = []
  for (let size = 1; size <= bytes.length; size++) {
    const items: unknown[] = []
    for await (const item of read(streaming(pieces(size))))
      items.push(E.isLeft(item) ? HttpError.Show.show(item.left) : item.right)
    runs.push(items)
    expect(items).toEqual(runs[0])
  }
  return runs[0]
}

const tooLong = expect.stringMatching(/^LimitExceeded: .*maxItemLength/)

describe('NDJSON', () => {
  test('reads a BOM, CRLF, blank lines and an unended last line', async () => {
    expect(await itemsOf(decodeNdjson(t.string), '\ufeff"🦋"\r\n\n \n"b"')).toEqual(['🦋', 'b'])
  })

  test('reads the JSON text sequences of RFC 7464', async () => {
    expect(await itemsOf(decodeNdjson(t.number), '\x1e1\n\x1e2\n')).toEqual([1, 2])
  })

  test('refuses text in place of the options', async () => {
    expect(await itemsOf(decodeNdjson(t.number, '[DONE]' as never), '1')).toEqual([
      expect.stringMatching(/^InvalidRequest: .*an object of options/),
    ])
  })

  test('names a bad line and goes on', async () => {
    expect(await itemsOf(decodeNdjson(t.number), '1\r\n\r\n"x"\n{\n2\n')).toEqual([
      1,
      'DecodeError: line 3: expected number, got "x"',
      expect.stringMatching(/line 4: not JSON/),
      2,
    ])
  })

  test('ends with the error of a broken stream, and never gives the cut line', async () => {
    const lost = HttpError.make('ConnectionLost', 'reset')
    expect(await itemsOf(decodeNdjson(t.number), '1\n23', lost)).toEqual([
      1,
      'ConnectionLost: reset',
    ])
  })

  test('gives the lines before one that is too long', async () => {
    expect(await itemsOf(decodeNdjson(t.number, { maxItemLength: 3 }), '123\n1234\n5\n')).toEqual([
      123,
      tooLong,
    ])
  })

  test('reads no further than asked, and closes the body when left', async () => {
    const seen: string[] = []
    async function* body(): AsyncGenerator<Uint8Array> {
      try {
        for (;;) yield Buffer.from(`${seen.push('read')}\n`)
      } finally {
        seen.push('closed')
      }
    }
    for await (const item of decodeNdjson(t.number)(streaming(body()))) if (E.isRight(item)) break
    expect(seen).toEqual(['read', 'closed'])
  })
})

describe('server-sent events', () => {
  const message = (data: unknown, more = {}) => ({ event: 'message', data, ...more })

  test.each([
    ['joins data and drops one space', 'data:  é\ndata\ndata:b:c\n\n', [message(' é\n\nb:c')]],
    ['takes any line ending', '\ufeffdata:a\r\rdata:b\r\n\r\n', [message('a'), message('b')]],
    [
      'skips comments, other fields and events without data',
      ':hi\nevent:x\n\nfoo:1\ndata:\n\n',
      [message('')],
    ],
    [
      'keeps id and retry but not the name',
      'event:x\nid:1\nretry:5\ndata:a\n\nid:\0\nretry:1s\ndata:b\n\n',
      [message('a', { event: 'x', id: '1', retry: 5 }), message('b', { id: '1', retry: 5 })],
    ],
    ['drops an unfinished event', 'data:a\n\ndata:b\n', [message('a')]],
  ])('%s', async (_, text, events) => expect(await itemsOf(readEvents(), text)).toEqual(events))

  test('limits an event of many short lines', async () => {
    expect(await itemsOf(readEvents({ maxItemLength: 8 }), 'data:abc\n'.repeat(3))).toEqual([
      tooLong,
    ])
  })

  test('decodes data as JSON, names a bad event and goes on', async () => {
    expect(await itemsOf(decodeEvents(t.number), 'data:true\n\ndata:2\n\n')).toEqual([
      'DecodeError: event 1: expected number, got true',
      message(2),
    ])
  })
})

test('an error page is a StatusError, and not a stream without events', async () => {
  const refused: Reader = (response) => readEvents()({ ...response, status: 401, reason: '' })
  expect(await itemsOf(refused, '{}')).toEqual([expect.stringContaining('401 Unauthorized')])
})

describe('a body under a label', () => {
  const labelled =
    (type: string, read: Reader = readEvents()): Reader =>
    (response) =>
      read({ ...response, headers: [['Content-Type', type]] })

  test('that is wrong still gives its events', async () => {
    expect(await itemsOf(labelled('text/html'), 'Warning\ndata:a\n\n')).toMatchObject([
      { data: 'a' },
    ])
  })

  test.each([':ping\n\n', 'retry: 5\n\n', 'data: unfinished'])(
    'that is right may hold no event: %j',
    async (text) => expect(await itemsOf(labelled('text/event-stream'), text)).toEqual([]),
  )

  test('that is right is an error if it holds something else', async () => {
    expect(await itemsOf(labelled('text/event-stream'), '{"error":"x","token":"hunter2"}')).toEqual(
      [
        'DecodeError: the body (text/event-stream) is not an event stream: {"error":"x","token":"***"}',
      ],
    )
  })

  test.each<[string, string, Reader]>([
    ['text/event-stream', 'Error: invalid key', readEvents()],
    ['text/html', '<!DOCTYPE html>\n<script>\ndata: 1,\n\n</script>', readEvents()],
    ['text/html', ' ', decodeNdjson(t.number)],
    ['application/octet-stream', '<html>\n<p>', decodeNdjson(t.number)],
  ])('of %s is one error if it is %j', async (type, text, read) => {
    expect(await itemsOf(labelled(type, read), text)).toEqual([
      expect.stringMatching(/^DecodeError: the body/),
    ])
  })

  test('of NDJSON is read on after a first line that is not JSON', async () => {
    const read = labelled('application/x-ndjson', decodeNdjson(t.number))
    expect(await itemsOf(read, '<b>\n1\n')).toEqual([expect.stringContaining('in <b>'), 1])
  })
})

test('decodeEvents skips empty data, shows a bad item without its secrets, and ends at `until`', async () => {
  const text =
    'data:\n\ndata: 1\n\ndata: {"error":"full","key":{"id":7}}\n\ndata: [DONE]\n\ndata: 2\n\n'
  const items = [
    { event: 'message', data: 1 },
    expect.stringMatching(/event 3: .*, in \{"error":"full","key":"\*\*\*"\}$/),
  ]
  expect(await itemsOf(decodeEvents(t.number, { until: '[DONE]' }), text)).toEqual(items)
  expect((await itemsOf(decodeEvents(t.number), text))[2]).toContain('in [DONE]')
})

test('`until` ends the other readers too, and must be text', async () => {
  expect(await itemsOf(readEvents({ until: 'x' }), 'data:x\n\ndata:y\n\n')).toEqual([])
  expect(await itemsOf(decodeNdjson(t.number, { until: 'END' }), '1\nEND\n2\n')).toEqual([1])
  expect(await itemsOf(readEvents({ until: 5 as never }), 'a')).toEqual([
    expect.stringMatching(/^InvalidRequest: until/),
  ])
})

test('an error status is told even if its body breaks off, or is a stream that never ends', async () => {
  const lost = HttpError.make('ConnectionLost', 'reset')
  const refused: Reader = (response) => readEvents()({ ...response, status: 429, reason: '' })
  expect(await itemsOf(refused, '{"err', lost)).toEqual([expect.stringMatching(/^StatusError/)])

  async function* open() {
    yield Buffer.from('event: error\ndata: no\n\n')
    await new Promise(() => undefined)
  }
  const items = refused({ ...streaming(open()), headers: [['Content-Type', 'text/event-stream']] })
  const { left } = (await items[Symbol.asyncIterator]().next()).value
  expect(Response.text(left.response)).toContain('data: no')
})

test.each([0, 1, 2, 3])(
  'a large piece is read in batches, which cut no character and no CRLF (%d)',
  async (shift) => {
    const data = [
      'x'.repeat(shift),
      ...Array.from({ length: 9000 }, (_, n) => (n % 5000 < 2500 ? `${n}` : `\ufeff🦋é${n}`)),
    ]
    async function* body() {
      yield Buffer.from(`\ufeff${data.map((one) => `data: ${one}\r\n\r\n`).join('')}`)
    }
    const read: unknown[] = []
    for await (const item of readEvents()(streaming(body())))
      read.push(E.isRight(item) && item.right.data)
    expect(read).toEqual(data)
  },
)

describe('big integers', () => {
  const big = '9007199254740993'

  test('reach the codec of a line or an event exactly', async () => {
    const options = { bigIntegers: 'string' } as const
    expect(await itemsOf(decodeNdjson(t.string, options), `${big}\n`)).toEqual([big])
    expect(await itemsOf(decodeEvents(t.string, options), `data: ${big}\n\n`)).toMatchObject([
      { data: big },
    ])
  })

  test.each([decodeNdjson, decodeEvents])(
    '%p refuses a wrong value for the option',
    async (reader) => {
      expect(await itemsOf(reader(t.string, { bigIntegers: 'exact' as never }), '1')).toEqual([
        expect.stringMatching(/^InvalidRequest: bigIntegers must be one of/),
      ])
    },
  )
})

describe('the data of one event', () => {
  const event = (data: string) => ({ event: 'price', data, id: undefined, retry: undefined })

  test('is read through a codec', () => {
    const exactly = decodeEventData(t.bigint, { bigIntegers: 'bigint' })
    expect(exactly(event('9007199254740993'))).toEqual(E.right(9007199254740993n))
  })

  test.each([
    ['ping', /^the event "price": not JSON .*, in ping$/],
    ['{"n":"7","token":"abc"}', /n: expected number, got "7", in {"n":"7","token":"\*\*\*"}$/],
  ])('is a ParseError that names the event for %s', (data, message) => {
    expect(decodeEventData(t.type({ n: t.number }))(event(data))).toMatchObject({
      left: { _tag: 'ParseError', message: expect.stringMatching(message) },
    })
  })
})
