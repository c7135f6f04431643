import { flow, identity } from 'fp-ts/function'
import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import type { IncomingHttpHeaders } from 'node:http'
import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import * as ua from '../../../src'
import { GET, withRetry } from '../../../src'
import { tempDir } from '../../support/cleanup'
import { failsWith, newClient, sleep, succeeds } from '../../support/outcomes'
import { serve } from '../../support/servers'
import { fetchWire, socketWires } from '../../support/wires'

const [old, changed] = [randomBytes(1000), randomBytes(1000)]
const tag = { ETag: '"1"' }
const retrying = withRetry({ limit: 3, baseDelay: 0 })

interface Reply {
  status?: number
  headers?: object
  body?: Buffer
  /** The connection is cut after this many bytes. */
  cut?: number
  chunked?: boolean
}

const rest = (from: number, more: Reply = {}): Reply => ({
  status: 206,
  body: old.subarray(from),
  ...more,
  headers: { ...tag, 'Content-Range': `bytes ${from}-999/1000`, ...more.headers },
})

const broken: Reply = { headers: tag, cut: 400 }

const replying = async (
  replies: Reply[],
  start = serve as (typeof socketWires)[number]['serve'],
) => {
  const seen: IncomingHttpHeaders[] = []
  const { url } = await start(async (request, response) => {
    const {
      status = 200,
      headers,
      body = old,
      cut,
      chunked,
    } = replies[seen.push(request.headers) - 1]
    response.writeHead(status, { ...(!chunked && { 'Content-Length': body.length }), ...headers })
    if (cut === undefined) return response.end(body)
    response.write(body.subarray(0, cut))
    await sleep(60)
    return response.destroy(new Error('cut'))
  })
  const path = join(tempDir(), 'file')
  return {
    url,
    path,
    seen,
    ranges: () => seen.map(({ range }) => range),
    saved: () => readFileSync(path),
  }
}

test.each([...socketWires, fetchWire])(
  'over $name, a download goes on from each break',
  async (wire) => {
    const { url, path, seen, ranges, saved } = await replying(
      [broken, rest(400, { cut: 100 }), { status: 503 }, rest(500)],
      wire.serve,
    )
    const progress: ua.Progress[] = []
    const head = await succeeds(
      wire.client().download(path)(
        flow(
          retrying,
          ua.withProgress((one) => progress.push(one)),
        )(GET(url)),
      ),
    )
    expect([head.status, saved()]).toEqual([200, old])
    expect(ranges()).toEqual([undefined, 'bytes=400-', 'bytes=500-', 'bytes=500-'])
    expect(seen[1]['if-range']).toBe('"1"')
    expect(
      [...new Set(progress.map(({ bytes, total }) => `${bytes}/${total}`))].filter(
        (one) => one !== '0/1000',
      ),
    ).toEqual(['400/1000', '500/1000', '1000/1000'])
  },
)

test.each([
  ['middleware', { middleware: [identity] }],
  ['eachHop', { eachHop: [identity] }],
  ['a cache', { cache: ua.Cache.memory() }],
  ['a recorder', { recorder: ua.Har.recorder()() }],
])('it goes on under %s', async (_, options) => {
  const { url, path, saved } = await replying([broken, rest(400)])
  await succeeds(newClient(options).download(path)(retrying(GET(url))))
  expect(saved()).toEqual(old)
})

test('it goes on at the last hop, and by a date that is old enough', async () => {
  const dated = { 'Last-Modified': 'Sat, 01 Jan 2000 00:00:00 GMT' }
  const moved = { status: 302, headers: { Location: '/b' } }
  const part = { ...rest(400), headers: { ...dated, 'Content-Range': 'bytes 400-999/1000' } }
  const { url, path, seen, saved } = await replying([moved, { headers: dated, cut: 400 }, part])
  const head = await succeeds(newClient().download(path)(retrying(GET(url))))
  expect([head.url, seen[2]['if-range'], saved()]).toEqual([
    `${url}/b`,
    dated['Last-Modified'],
    old,
  ])
})

const now = new Date().toUTCString()

test.each<[string, Reply]>([
  ['no validator', {}],
  ['a weak tag', { headers: { ETag: 'W/"1"', 'Last-Modified': 'Sat, 01 Jan 2000 00:00:00 GMT' } }],
  ['a date of this very second', { headers: { 'Last-Modified': now, Date: now } }],
  ['a content coding', { headers: { ...tag, 'Content-Encoding': 'gzip' }, body: gzipSync(old) }],
])('after an answer with %s, it starts again', async (_, first) => {
  const { url, path, ranges, saved } = await replying([
    { ...first, cut: 400 },
    { body: changed.subarray(0, 300) },
  ])
  await succeeds(newClient().download(path)(retrying(GET(url))))
  expect([ranges(), saved()]).toEqual([[undefined, undefined], changed.subarray(0, 300)])
})

test('the same file without a length must have the size that it had', async () => {
  const short = { headers: tag, body: old.subarray(0, 700), chunked: true }
  const { url, path, saved } = await replying([broken, short, { headers: tag }])
  await succeeds(newClient().download(path)(retrying(GET(url))))
  expect(saved()).toEqual(old)
})

test('a cookie that comes with the rest is kept', async () => {
  const { url, path } = await replying([broken, rest(400, { headers: { 'Set-Cookie': 'a=1' } })])
  const { cookies } = await succeeds(newClient().download(path)(retrying(GET(url))))
  expect(ua.CookieJar.toArray(cookies)).toMatchObject([{ name: 'a' }])
})

test('a file that has changed comes whole, with its own head', async () => {
  const { url, path, saved } = await replying([broken, { headers: { ETag: '"2"' }, body: changed }])
  const head = await succeeds(newClient().download(path)(retrying(GET(url))))
  expect(head.headers).toContainEqual(['ETag', '"2"'])
  expect(saved()).toEqual(changed)
})

test.each<[string, Reply]>([
  ['another tag', rest(400, { headers: { ETag: '"2"' } })],
  ['no tag', { ...rest(400), headers: { 'Content-Range': 'bytes 400-999/1000' } }],
  ['another start', rest(300)],
  [
    'an early end',
    rest(400, { headers: { 'Content-Range': 'bytes 400-899/1000' }, body: old.subarray(400, 900) }),
  ],
  [
    'another size',
    rest(400, { headers: { 'Content-Range': 'bytes 400-1999/2000' }, body: randomBytes(1600) }),
  ],
  ['no Content-Range', { status: 206, headers: tag, body: old.subarray(400) }],
  ['a length that its range contradicts', rest(400, { body: old })],
  ['more chunks than its range', rest(400, { body: old, chunked: true })],
  ['fewer chunks than its range', rest(400, { body: old.subarray(500), chunked: true })],
  ['a content coding', rest(400, { headers: { 'Content-Encoding': 'gzip' } })],
  ['the status 200', rest(400, { status: 200 })],
  ['the status 204', { status: 204 }],
  ['the status 416', { status: 416 }],
])('a part with %s is never spliced in', async (_, part) => {
  const { url, path, ranges, saved } = await replying([broken, part, { body: changed }])
  await succeeds(newClient().download(path)(retrying(GET(url))))
  expect([ranges(), saved()]).toEqual([[undefined, 'bytes=400-', undefined], changed])
})

test.each<[string, Reply[], ua.Combinator, ua.HttpError['_tag']]>([
  ['without withRetry', [broken], identity, 'ConnectionLost'],
  [
    'when the retries of the run are used up',
    [{ status: 503 }, broken, rest(400, { cut: 1 })],
    withRetry({ limit: 2, baseDelay: 0 }),
    'ConnectionLost',
  ],
  [
    'when the file is gone',
    [broken, { status: 404 }],
    withRetry({ limit: 3, baseDelay: 0, when: (one) => '_tag' in one }),
    'StatusError',
  ],
  ['when a part comes unasked', [{ cut: 400 }, rest(400)], retrying, 'ProtocolError'],
  [
    'at the total timeout',
    [broken],
    flow(withRetry({ limit: 3, baseDelay: 20_000 }), ua.withTimeout(1000)),
    'Timeout',
  ],
  [
    'at the limit on the body',
    [{ ...broken, chunked: true }, rest(400)],
    flow(retrying, ua.withLimits({ bodyBytes: 700 })),
    'LimitExceeded',
  ],
  [
    'for a POST',
    [broken],
    (request) => ({ ...retrying(request), method: 'POST' }),
    'ConnectionLost',
  ],
])('it fails %s, and the old file stays', async (_, replies, configure, tag) => {
  const { url, path, seen } = await replying(replies)
  writeFileSync(path, 'before')
  await failsWith(tag, newClient().download(path)(configure(GET(url))))
  expect([seen.length, readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual([
    replies.length,
    'before',
    ['file'],
  ])
})

test('a first answer of 206 is saved, since a query may have asked for that part', async () => {
  const { url, path, saved } = await replying([rest(400)])
  expect((await succeeds(newClient().download(path)(GET(`${url}/?partNumber=2`)))).status).toBe(206)
  expect(saved()).toEqual(old.subarray(400))
})

test.each<[string, Reply]>([
  ['a 206', rest(0, { headers: { 'Content-Range': 'bytes 0-9/1000' }, body: old.subarray(0, 10) })],
  ['a 206 of no known size', rest(400, { headers: { 'Content-Range': 'bytes 400-999/*' } })],
  ['a 200 that is a part', rest(400, { status: 200 })],
])('%s to a request for the whole file leaves the old file as it was', async (_, part) => {
  const { url, path, saved } = await replying([part])
  writeFileSync(path, 'before')
  await failsWith('ProtocolError', newClient().download(path)(GET(url)))
  expect(String(saved())).toBe('before')
})

test.each<[string, ua.Combinator, number]>([
  ['Range', ua.withHeader('Range', 'bytes=400-'), 400],
  ['x-ms-range', ua.withHeader('x-ms-range', 'bytes=400-'), 400],
  ['nothing, where it has the whole file', identity, 0],
])('a 206 is saved if the request has %s', async (_, prepare, from) => {
  const { url, path, saved } = await replying([rest(from)])
  await succeeds(newClient().download(path)(prepare(GET(url))))
  expect(saved()).toEqual(old.subarray(from))
})

describe('when a signed URL has expired', () => {
  const to = (Location: string): Reply => ({ status: 302, headers: { Location } })

  test.each([400, 401, 403, 404, 410])(
    'after a %i the rest is asked of the first URL',
    async (status) => {
      const { url, path, ranges, saved } = await replying([
        to('/f?sig=1'),
        broken,
        { status },
        to('/f?sig=2'),
        rest(400),
      ])
      const head = await succeeds(
        newClient().download(path)(withRetry({ limit: 1, baseDelay: 0 })(GET(url))),
      )
      expect([saved(), head.redirects.length]).toEqual([old, 1])
      expect(ranges().slice(2)).toEqual(Array(3).fill('bytes=400-'))
    },
  )

  test('a part of a file at another path is not spliced in', async () => {
    const other = rest(400, { body: changed.subarray(400) })
    const { url, path, saved } = await replying([
      to('/v1'),
      broken,
      { status: 403 },
      to('/v2'),
      other,
      { body: changed },
    ])
    await succeeds(newClient().download(path)(retrying(GET(url))))
    expect(saved()).toEqual(changed)
  })

  test('a second refusal is the answer', async () => {
    const { url, path } = await replying([
      to('/f'),
      broken,
      { status: 403 },
      to('/f'),
      { status: 403 },
    ])
    await failsWith('StatusError', newClient().download(path)(retrying(GET(url))))
  })

  test.each([
    ['GET', 200],
    ['POST', 403],
  ])('the retry of a plain %s ends in %i', async (method, status) => {
    const { url } = await replying([to('/f'), { status: 503 }, { status: 403 }, to('/f'), {}])
    expect((await succeeds(newClient().send(retrying(ua.request(method, url))))).status).toBe(
      status,
    )
  })
})
