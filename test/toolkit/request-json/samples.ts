// The requests of fixtures/v1.json. Between them, they have each field of the format.

import { pipe } from 'fp-ts/function'
import * as ua from '../../../src'
import { Cookie, CookieJar, GET, Part, POST, PUT, type Request } from '../../../src'
import { continuing } from '../../../src/client/defaults'
import { sessionKey } from '../../../src/core/jar-cell'
import { noting } from '../../../src/message/request/explicit'
import { crossOriginKey, markRequest } from '../../../src/message/request/request'

const url = 'https://api.example.test/a'
const bytes = Uint8Array.of(0, 1, 254, 255)

const jar = CookieJar.fromArray([
  Cookie.make('sid', 'caf\xe9', {
    domain: 'example.test',
    expires: 4_102_444_800_000,
    secure: true,
    httpOnly: true,
    sameSite: 'Lax',
    extensions: [['Priority', 'High']],
  }),
  Cookie.make('theme', 'dark', {
    domain: 'api.example.test',
    hostOnly: true,
    path: '/a',
    maxAge: 60,
  }),
])

const asFallback = (request: Request): Request => ({
  ...request,
  settings: noting(false, request.settings, 'maxRedirects'),
})

export const samples: Record<string, Request> = {
  'a plain request': GET(url),
  'text and credentials': pipe(
    POST('hooks'),
    ua.withBaseUrl(url),
    ua.withJson({ name: 'Zoë' }),
    ua.withBearer('a-token'),
    ua.withSecretHeader('X-Tenant', 'tenant'),
    ua.withoutHeader('Accept'),
    ua.withCookies(jar),
  ),
  'bytes and limits': pipe(
    PUT(url),
    ua.withBytes(bytes),
    ua.withBasicAuth('zoë', 'open sesame'),
    ua.withMaxRedirects(Infinity),
    ua.withTimeouts({ connect: 30_000, firstByte: 0.5, idle: 0, total: Infinity }),
    ua.withLimits({
      headBytes: 1,
      headerLines: 2,
      bodyBytes: Infinity,
      interimResponses: 3,
      contentCodings: 4,
    }),
    ua.withRetry({
      limit: 0,
      baseDelay: 1,
      maxDelay: 2,
      maxRetryAfter: 3,
      statuses: [503],
      nonIdempotent: true,
    }),
  ),
  'a file and a proxy': pipe(
    PUT(url),
    ua.withFile('upload.bin'),
    ua.withAnyAuth('user', 'password'),
    ua.withProxy('https://proxy.example.test'),
    ua.withProxyOptions({ headers: { 'X-Zone': 'eu' }, tls: { ca: 'PEM' } }),
    ua.withLocalAddress('192.0.2.1'),
    ua.withExpectContinue(),
    ua.withTls({
      ca: ['PEM', bytes],
      crl: 'PEM',
      cert: 'PEM',
      key: 'PEM',
      pfx: bytes,
      passphrase: 'phrase',
      servername: 'example.test',
      rejectUnauthorized: false,
      minVersion: 'TLSv1.2',
      maxVersion: 'TLSv1.3',
      ciphers: 'HIGH',
      secureOptions: 4,
      pins: [`sha256//${'A'.repeat(43)}=`],
    }),
  ),
  'a form and switches': pipe(
    POST(url),
    ua.withForm([
      ['a', 'b'],
      ['a', bytes],
    ]),
    ua.withDigestAuth('user', 'password'),
    ua.withPathAsIs,
    ua.withoutRedirects,
    ua.withoutProxy,
    ua.withoutDecompression,
    ua.withLaxParsing,
    ua.withSocketPath('/run/api.sock'),
    ua.withHttpVersion('1.0'),
    ua.withCacheMode('no-store'),
    ua.withDebug('stderr'),
    ua.withSignal(undefined),
    ua.withProgress(undefined as never),
  ),
  'a styled form and options of fetch': pipe(
    POST(url),
    ua.withFormAs({ lists: 'comma' })({ id: [1, 2] }),
    ua.withFetchOptions({
      credentials: 'include',
      mode: 'cors',
      referrer: '',
      referrerPolicy: 'origin',
      integrity: 'sha256-AAAA',
      keepalive: true,
      priority: 'low',
      duplex: 'half',
      next: { revalidate: false, tags: ['a'] },
    }),
  ),
  'a multipart form': pipe(
    POST(url),
    ua.withMultipart({
      text: 'a',
      bytes: Part.of(bytes, { filename: 'a.bin', contentType: 'a/b', headers: { 'X-A': '1' } }),
      file: Part.file('upload.bin'),
    }),
  ),
  'a batch': pipe(POST(url), ua.withParts([Part.of('a'), pipe(PUT(url), ua.withText('b'))])),
  'what paginate and toFetch leave on a request': pipe(
    continuing(GET(`${url}?page=1`), GET('https://other.example.test/')),
    (page) => markRequest(markRequest(page, crossOriginKey, true), sessionKey, null),
    ua.withMaxRedirects(20),
    asFallback,
  ),
}
