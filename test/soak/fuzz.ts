// npm run fuzz -- [seconds for each target] [seed]
// Feeds damaged input to each parser for longer than the tests can.

import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import * as E from 'fp-ts/Either'
import type { Eq } from 'fp-ts/Eq'
import { pipe } from 'fp-ts/function'
import * as J from 'fp-ts/Json'
import * as O from 'fp-ts/Option'
import * as t from 'io-ts'
import * as U from '../../src'
import { engineWords, fromLatin1, latin1, mutated, rightOf } from '../support/values'
import { cutAt, readPieces, sampleResponses } from '../support/wire-samples'

const [seconds = 20, seed = 1] = process.argv.slice(2).map(Number)

const valueOf = <A>(result: E.Either<Error, A>) => {
  if (E.isRight(result)) return result.right
  assert.doesNotMatch(result.left.message, engineWords)
  return undefined
}

/** Whatever is read can be written, and is then read as the same. */
const survives =
  <A>(parse: (text: any) => E.Either<Error, A>, format: (value: A) => unknown, eq: Eq<A>) =>
  (text: string) => {
    const value = valueOf(parse(text))
    if (value !== undefined) assert.ok(eq.equals(value, rightOf(parse(format(value)))))
  }

/** Sends a request to a stub whose first answer is the given one. */
const answered = async (request: U.Request, answer: U.Response) => {
  const answers = [answer]
  const client = U.Stub.client(() => answers.pop() ?? U.Response.make(200, {}, '1'))
  for await (const page of U.paginate(t.number, { client })(request)) valueOf(page)
  for (const sent of client.requests()) {
    assert.match(sent.url, /^https?:\/\/[!-~]+$/)
    assert.doesNotMatch(sent.headers.join(), /[\0\r\n]/)
  }
}

const url = 'https://www.example.com/a/b'

const header = (status: number, name: string) => (value: string) =>
  answered(
    pipe(U.GET(url), U.withDigestAuth('a', 'b'), U.withRetry({ limit: 1, maxDelay: 0 })),
    valueOf(U.Response.parse(latin1(`HTTP/1.1 ${status} X\r\n${name}: ${value}\r\n\r\n1`))) ??
      U.Response.make(200, {}, '1'),
  )

/** Whatever the headers say, a second request through a cache gets the body, or the part that it names. */
const cached = async (given: Record<string, string>, asked: Record<string, string>) => {
  const stub = U.Stub.client(() => U.Response.make(200, given, 'hello'), {
    cache: U.Cache.memory(),
  })
  rightOf(await stub.send(U.GET(url))())
  const response = valueOf(await stub.send(U.withHeaders(asked)(U.GET(url)))())
  if (!response || response.status === 504) return
  const range = O.toUndefined(U.Headers.get('Content-Range')(response.headers))
  const [first = 0, last = 4] = range?.match(/\d+/g)?.map(Number) ?? []
  assert.equal(U.Response.text(response), 'hello'.slice(first, last + 1))
}

const cacheFixture = join(__dirname, '../features/cache/fixtures/directory/v1')
const savedRecords = readdirSync(cacheFixture)
  .filter((name) => name.length === 64)
  .map((name) => readFileSync(join(cacheFixture, name), 'latin1'))

const fixture = (name: string) =>
  readFileSync(join(__dirname, '../cookie/fixtures', name), 'latin1')

const setCookie =
  'a="b c"; Domain=.example.com; Path=/a; Expires=Wed, 09 Jun 2032 10:18:14 GMT; Max-Age=60; Secure; X=y'

const targets: Record<string, [samples: string[], check: (text: string, at: number) => unknown]> = {
  'the incremental parser': [
    sampleResponses,
    (text, at) => {
      const [bytes, options] = [latin1(text), { lax: at % 2 === 0 }]
      const pieces = cutAt(bytes, [at % (bytes.length + 1), (at >> 8) % (bytes.length + 1)])
      assert.deepEqual(valueOf(readPieces(pieces, options)), valueOf(readPieces([bytes], options)))
    },
  ],
  'Response.parse': [sampleResponses, survives(U.Response.parse, U.Response.format, U.Response.Eq)],
  'Request.parse': [
    [
      'POST /a?b=1 HTTP/1.1\r\nHost: example.com:81\r\nContent-Length: 2\r\n\r\nhi',
      'PUT http://a.test/ HTTP/1.1\nTransfer-Encoding: chunked\n\n2\r\nhi\r\n0\r\n\r\n',
    ],
    survives(U.Request.parse, U.Request.format, U.Request.Eq),
  ],
  'Headers.parse': [
    ['A: 1\r\nb: two\r\n three\r\nA:\r\n'],
    survives(U.Headers.parse, U.Headers.format, U.Headers.Eq),
  ],
  'Cookie.parse': [[setCookie], survives(U.Cookie.parse, U.Cookie.format, U.Cookie.Eq)],
  'cookie files': [
    [
      fixture('v1.json'),
      fixture('netscape.txt'),
      `#LWP6-Cookies-0.1\nSet-Cookie: ${setCookie}\n`,
      '#LWP-Cookies-1.0\nSet-Cookie3: a="b\\"c"; path="/"; domain=.a.test; expires="2032-06-09 10:18:14Z"\n',
      '[{"name":"a","value":"b","domain":".a.test","path":"/","expirationDate":1970389094.5}]',
    ],
    (text) => {
      survives(U.CookieJar.parse, U.CookieJar.format('json'), U.CookieJar.Eq)(text)
      const jar = valueOf(U.CookieJar.parse(latin1(text)))
      if (jar) rightOf(U.CookieJar.parse(latin1(U.CookieJar.format('netscape')(jar))))
    },
  ],
  'Query.parse': [
    ['a=1&b=%F0%9F%A6%8B&c+d&=e'],
    survives(U.Query.parse, U.Query.fromRecord, { equals: (a, b) => `${a}` === `${b}` }),
  ],
  charsets: [
    [
      'text/html; charset="koi8-r"|<title>\xf0</title>',
      'text/html|<!-- x --><meta http-equiv=content-type content="text/html; charset=sjis">\x93\xfa',
      'application/xml|<?xml version="1.0" encoding="utf-16"?>\xff\xfe',
    ],
    (text) => {
      const [type, body = ''] = text.split('|')
      const response = U.Response.make(200, { 'Content-Type': type }, latin1(body))
      assert.equal(typeof U.Response.text(response), 'string')
    },
  ],
  'compressed bodies': [
    [gzipSync('1234'), deflateSync('1234')].map(fromLatin1),
    (text, at) => {
      const headers = { 'Content-Encoding': ['gzip', 'deflate', 'br'][at % 3] }
      return answered(U.GET(url), U.Response.make(200, headers, latin1(text)))
    },
  ],
  URLs: [
    ['https://me:pw@bücher.example:81/a/../b?c=%zz#d', '[::1]:80/x'],
    (text) => {
      assert.match(U.Request.toCurl(U.GET(text)), /\S/)
      return answered(U.GET(text), U.Response.make(200, {}, '1'))
    },
  ],
  Location: [['//other.test:81/a b?c=\xe9#d', '../x'], header(302, 'Location')],
  'Set-Cookie': [[setCookie], header(302, 'Location: /a\r\nSet-Cookie')],
  Link: [['</a,b>; title="x,\\"y"; rel="prev", <?page=2>; rel=next'], header(200, 'Link')],
  'Retry-After': [['Wed, 09 Jun 2032 10:18:14 GMT', '120'], header(503, 'Retry-After')],
  'Content-Disposition': [
    [`attachment; filename="a\\"b.txt"; filename*=UTF-8'en'%e2%82%ac.txt`],
    (text) => {
      const name = U.Response.filename(U.Response.make(200, { 'Content-Disposition': text }))
      if (O.isSome(name)) assert.match(name.value, /^[^./\\\p{Cc}][^/\\\p{Cc}]*$/u)
    },
  ],
  'HAR files': [
    [readFileSync(join(__dirname, '../features/har/fixtures/v1.har'), 'utf8')],
    async (text) => {
      const har = valueOf(U.Har.parse(text))
      if (!har) return
      const { send } = U.Stub.client(U.Har.replay(har))
      for (const { request } of har.log.entries)
        valueOf(await send(U.request(request.method, request.url))())
    },
  ],
  'masking and replay': [
    [
      '{"token":"abcdefgh","a":[1,{"key":"0123456789abc"}],"b":"/?sig=1&c"}',
      'a=%7B%22token%22%3A%22b%22%7D&password=c',
    ],
    async (text, at) => {
      const type = {
        'Content-Type': ['application/json', 'application/x-www-form-urlencoded', 'text/xml'][
          at % 3
        ],
      }
      const request = pipe(U.POST(url), U.withHeaders(type), U.withText(text))
      const recorder = U.Har.recorder()()
      await U.Stub.client(() => U.Response.make(200, type, text), { recorder }).send(request)()
      const har = rightOf(U.Har.parse(U.Har.format(recorder.har())))
      const replayed = rightOf(await U.Stub.client(U.Har.replay(har)).send(request)())
      if (E.isRight(J.parse(text))) rightOf(J.parse(U.Response.text(replayed)))
    },
  ],
  'Cache-Control': [
    [
      'max-age=60, no-cache="a, b", stale-if-error=5, immutable',
      'max-stale, min-fresh=1, only-if-cached',
    ],
    (text, at) =>
      cached(at % 2 ? { 'Cache-Control': text } : {}, at % 2 ? {} : { 'Cache-Control': text }),
  ],
  'Vary, Age, Expires, ETag and Range': [
    ['Accept-Language, x-a', '7, 9', 'Sunday, 06-Nov-94 08:49:37 GMT', 'W/"a"', 'bytes=1-3'],
    (text, at) => {
      const name = ['Vary', 'Age', 'Expires', 'Date', 'Last-Modified', 'ETag', 'Range'][at % 7]
      return name === 'Range'
        ? cached({ 'Cache-Control': 'max-age=60' }, { Range: text })
        : cached({ [name]: text }, {})
    },
  ],
  'cache entries': [
    savedRecords,
    async (text, at) => {
      // Half of them get a good checksum, so that the parser behind it is reached.
      const json = text.slice(65)
      const signed = (key: string) =>
        `${createHash('sha256')
          .update(key.slice(-64) + json, 'latin1')
          .digest('hex')}\n${json}`
      const get = (key: string) =>
        latin1(/\w{64}$/.test(key) ? (at % 2 ? signed(key) : text) : 'for anyone')
      const cache = U.Cache.from({ get, set: () => undefined, delete: () => undefined })
      const stub = U.Stub.client(() => U.Response.make(200, {}, 'new'), { cache })
      const response = rightOf(await stub.send(pipe(U.GET(url), U.withCacheMode('force-cache')))())
      assert.match(U.Response.text(response), /^(?:new|for anyone)$/)
    },
  ],
  'robots.txt': [
    [
      '\xef\xbb\xbfUser-agent: a/1\r\nCrawl-delay: 1.5\nAllow: /a*%62$ # c\nDisallow: /\xe3\x83\x84?x=%2f\nSitemap: /m',
    ],
    (text) => {
      const robots = U.Robots.parse(latin1(text))
      assert.equal(typeof U.Robots.allows('a', text.slice(-20))(robots), 'boolean')
      assert.ok(U.Robots.allows('a', '/robots.txt')(robots))
    },
  ],
  'WWW-Authenticate': [
    ['Basic realm="a", Digest realm="b\\"", nonce="c", qop="auth,auth-int", algorithm=SHA-256'],
    header(401, 'WWW-Authenticate'),
  ],
}

const main = async () => {
  for (const [name, [samples, check]] of Object.entries(targets)) {
    const inputs = fc.oneof(...samples.map(mutated))
    const property = fc.asyncProperty(
      inputs,
      fc.nat(),
      async (text, at) => void (await check(text, at)),
    )
    const options = { seed, numRuns: 1e9, interruptAfterTimeLimit: seconds * 1000 }
    const { numRuns, counterexample, errorInstance } = await fc.check(property, options)
    console.log(`${name}: ${numRuns} inputs`)
    if (!counterexample) continue
    console.error(JSON.stringify(counterexample), errorInstance)
    process.exitCode = 1
  }
}

void main()
