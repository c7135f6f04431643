import * as E from 'fp-ts/Either'
import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliCompressSync, constants, createGzip, deflateSync, gzipSync } from 'node:zlib'
import * as U from '../../../src'
import {
  collect,
  failsWith,
  newClient,
  plateau,
  readAll,
  succeeds,
  textOf,
} from '../../support/outcomes'
import { closedPort, echo, flood, type Handler, serve } from '../../support/servers'
import { fromLatin1, latin1, leftOf, rightOf } from '../../support/values'

const { GET, Har, POST, Response, Stub } = U

const replayOf = (text: string | Uint8Array) => Stub.client(Har.replay(rightOf(Har.parse(text))))

/** Runs a program against a server, and then against the file that its recording makes. */
const twice = async <A>(
  handler: Handler,
  program: (client: U.Client, url: string) => Promise<A>,
  options?: U.RecorderOptions,
  wire = {},
) => {
  const { url } = await serve(handler)
  const recorder = Har.recorder(options)()
  const live = await program(newClient({ recorder, ...wire }), url)
  const file = Har.format(recorder.har())
  return { live, file, url, replayed: await program(replayOf(file), url) }
}

const unfinishedGzip = (bytes: Buffer) => gzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH })

const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
const large = Buffer.from(Array.from({ length: 300_000 }, (_, at) => at).join())

describe.each([
  ['sockets', {}],
  ['fetch', { fetch }],
])('recorded over %s', (_, wire) => {
  test.each<[string, Record<string, string>, Buffer, Buffer?]>([
    ['binary data', { 'Content-Type': 'image/png' }, everyByte],
    ['UTF-8 with a mark', {}, Buffer.from('\ufeffé')],
    ['a legacy charset', { 'Content-Type': 'text/plain; charset=koi8-r' }, latin1('\xf0\xd2')],
    [
      'UTF-8 under a wrong label',
      { 'Content-Type': 'text/plain; charset=latin1' },
      Buffer.from('é'),
    ],
    ['gzip', { 'Content-Encoding': 'gzip' }, gzipSync(large), large],
    [
      'binary data in Brotli',
      { 'Content-Encoding': 'br' },
      brotliCompressSync(everyByte),
      everyByte,
    ],
  ])('%s survives', async (_, headers, sent, plain = sent) => {
    const { live, replayed } = await twice(
      (_, response) => response.writeHead(200, headers).end(sent),
      async (client, url) => {
        const whole = await succeeds(client.send(GET(url)))
        return [
          fromLatin1(whole.body),
          Response.text(whole),
          fromLatin1(await succeeds(client.sendStream(readAll)(GET(url)))),
        ]
      },
      {},
      wire,
    )
    expect([
      live[0] === fromLatin1(plain),
      live[2] === live[0],
      replayed.join() === live.join(),
    ]).toEqual([true, true, true])
  })
})

test('a body that was asked for compressed comes back so', async () => {
  const packed = gzipSync('text')
  const { replayed, file } = await twice(
    (_, response) => response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(packed),
    (client, url) => succeeds(client.send(U.withoutDecompression(GET(url)))),
  )
  expect([
    fromLatin1(replayed.body),
    JSON.parse(file).log.entries[0].response.content.text,
  ]).toEqual([fromLatin1(packed), 'text'])
})

test('so does a range of one, and trailers come back too', async () => {
  const range = gzipSync(large).subarray(100, 200)
  const { replayed } = await twice(
    (_, response) => {
      response.writeHead(206, { 'Content-Encoding': 'gzip' }).addTrailers({ 'X-Sum': '1' })
      response.end(range)
    },
    (client, url) => succeeds(client.send(U.withoutDecompression(GET(url)))),
  )
  expect([fromLatin1(replayed.body), replayed.trailers]).toEqual([
    fromLatin1(range),
    [['X-Sum', '1']],
  ])
})

test('requests are told apart by method, URL and body, and repeats come in order', async () => {
  let count = 0
  const requests = (url: string) => [
    GET(url),
    GET(`${url}/?a[]=1`),
    POST(url),
    ...[
      U.withJson(1),
      U.withJson(2),
      U.withBytes(everyByte),
      U.withMultipart({ a: 1 }),
      U.withMultipart({ a: new Blob([everyByte]) }),
      U.withStream(() => ['a']),
      U.withStream(() => ['b']),
    ].map((body) => body(POST(url))),
  ]
  const { file, url, live } = await twice(
    (request, response) => request.resume().on('end', () => response.end(String(count++))),
    (client, url) =>
      succeeds(
        pipe(
          [...requests(url), GET(url)],
          TE.traverseSeqArray(flow(client.send, TE.map(Response.text))),
        ),
      ),
  )
  const { send } = replayOf(file)
  const backwards: string[] = []
  for (const request of requests(url).reverse()) backwards.unshift(await textOf(send(request)))
  expect([...backwards, await textOf(send(GET(url)))]).toEqual(live)
  expect((await failsWith('InvalidRequest', send(GET(url)))).message).toContain('has been used')
})

test('a miss names the nearest entry, and how it differs', async () => {
  const recorder = Har.recorder()()
  const live = Stub.client(() => Response.make(200), { recorder })
  for (const request of [GET('a.test/orders'), U.withJson(1)(POST('a.test/users/1'))])
    await live.send(request)()
  const miss = (request: U.Request) =>
    failsWith('InvalidRequest', Stub.client(Har.replay(recorder.har())).send(request))
  expect(await miss(GET('a.test/users/2'))).toMatchObject({
    code: 'HAR_MISS',
    message: expect.stringContaining(
      'entry 2, POST http://a.test/users/1, which differs in its URL',
    ),
  })
  expect((await miss(U.withJson(2)(POST('a.test/users/1')))).message).toContain(
    'differs in its body',
  )
  expect((await miss(U.DELETE('a.test/orders'))).message).toContain(
    'GET http://a.test/orders, which differs in its method',
  )
})

describe('secrets', () => {
  const ordinary = JSON.stringify({
    token_endpoint: 'http://a.test/token',
    token_type: 'Bearer',
    key: 'PROJ-1',
    code: 'rate_limit_exceeded',
    keywords: 'programming-languages',
    passengers: [{ name: 'Zoë' }],
  })
  const json = { 'Content-Type': 'application/json', 'Content-Encoding': 'gzip' }
  const api: Handler = (request, response) => {
    if (request.url === '/login')
      return response
        .writeHead(303, {
          Location: '/token?code=SECRET-code',
          'Set-Cookie': 'sid=SECRET-cookie; Path=/',
        })
        .end()
    if (!request.url!.startsWith('/token')) return echo(request, response)
    return response
      .writeHead(200, { ...json, Link: '</more?access_token=SECRET-link>; rel=next' })
      .end(
        gzipSync(
          '{"value": "SECRET-token", "credentials": {"a": ["SECRET-deep"]}, "total_tokens": 12345678901234567890, "name": "kept"}',
        ),
      )
  }
  const program = (secret: string) => async (client: U.Client, url: string) => {
    const session = await succeeds(U.Session.open({ client }))
    const send = (path: string, ...changes: U.Combinator[]) =>
      succeeds(session.send(changes.reduce((request, change) => change(request), POST(url + path))))
    const granted = await send('/login', U.withForm({ user: 'zoe', password: `${secret}&1` }))
    await send(
      '/a',
      U.withBearer(JSON.parse(Response.text(granted)).value),
      U.withQuery({ api_key: secret, page: 2 }),
    )
    await send(
      '/b',
      U.withJson({ client_secret: secret, password: `${secret}-typed`, again: `${secret}-typed` }),
      U.withSecretHeader('X-Tenant', `${secret}-header`),
    )
    await send(
      `/hooks/${secret}-path`,
      U.withSecret(`${secret}-path`),
      U.withMultipart({ password: `${secret}-path`, b: 1 }),
    )
    return [
      Response.text(granted),
      U.Headers.getAll('link')(granted.headers),
      U.CookieJar.toArray(session.cookies()).map(({ name }) => name),
    ]
  }

  test('are masked wherever they stand, and a replay matches with the same ones or with others', async () => {
    const { file, url, replayed } = await twice(api, program('SECRET'))
    expect(file.match(/.*SECRET.*/g)).toBeNull()
    expect(replayed).toEqual([
      '{"value": "***", "credentials": {"a": ["***"]}, "total_tokens": 12345678901234567890, "name": "kept"}',
      ['</more?access_token=***>; rel=next'],
      ['sid'],
    ])
    expect(await program('another')(replayOf(file), url)).toEqual(replayed)
  })

  test.each([
    ['text/event-stream', 'data: {"token":"SECRET"}\n\n', 'data: {"token":"***"}\n\n'],
    [
      'text/html',
      '<a href="/?a=1&amp;token=SECRET">"key": {</a> "b"',
      '<a href="/?a=1&amp;token=***">"key": {</a> "b"',
    ],
    [
      'text/xml',
      '<a><s:Password t="1">SECRET</s:Password><b>1</b></a>',
      '<a><s:Password t="1">***</s:Password><b>1</b></a>',
    ],
    [
      'text/html',
      `<input value='SECRET' name="csrf_token"><input name=q value=a>`,
      `<input value='***' name="csrf_token"><input name=q value=a>`,
    ],
    ['text/xml', '<a token="SECRET"><Key>a.txt</Key></a>', '<a token="***"><Key>a.txt</Key></a>'],
    ['text/plain', 'assertion=a&SAMLResponse=b', 'assertion=***&SAMLResponse=***'],
    ['text/csv', '1,/p?token=SECRET,9.99', '1,/p?token=***,9.99'],
    ['text/javascript', 'if(e&&e.key===13){a?token==b:c}', 'if(e&&e.key===13){a?token==b:c}'],
    ['application/octet-stream', '\x01?token=a\x02', btoa('\x01?token=a\x02')],
    [
      'application/json',
      '{"passcode":918273,"key":"AIzaSyA-0123456789","token":"password","a":"password"}',
      '{"passcode":0,"key":"***","token":"***","a":"***"}',
    ],
    [
      'application/json',
      '{"password":"password","db_password":"SECRET"}',
      '{"password":"***","db_password":"***"}',
    ],
    [
      'application/json',
      '{"password":"12345678","id":12345678}',
      '{"password":"***","id":12345678}',
    ],
    ['application/json', ordinary, ordinary],
    [
      'application/x-www-form-urlencoded',
      'a=%7B%22token%22%3A%22SECRET%22%7D&b=%7b',
      'a=%7B%22token%22%3A%22***%22%7D&b=%7b',
    ],
    ['text/plain', 'access_token=SECRET&scope=a', 'access_token=***&scope=a'],
  ])('in %s are masked, and the rest stays', async (type, body, masked) => {
    const recorder = Har.recorder()()
    await Stub.client(() => Response.make(200, { 'Content-Type': type }, body), { recorder }).send(
      GET('a.test'),
    )()
    expect(recorder.har().log.entries[0].response.content.text).toBe(masked)
  })

  test.each([
    ['/a;jsessionid=SECRET?next=/in?token=SECRET&b=1', '/a;jsessionid=***?next=/in?token=***&b=1'],
    ['/?next=/in?token=SECRET&b=1', '/?next=/in?token=***&b=1'],
    [
      '/?next=%2Fin%3Ftoken%3DSECRET&%6Bey=SECRET&code=DE',
      '/?next=%2Fin%3Ftoken%3D***&%6Bey=***&code=DE',
    ],
  ])('in the URL %s are masked, and it still matches', async (path, masked) => {
    const { file, url, replayed } = await twice(
      (_, response) => response.end('a'),
      (client, url) => textOf(client.send(GET(url + path))),
    )
    expect([JSON.parse(file).log.entries[0].request.url, replayed]).toEqual([url + masked, 'a'])
  })

  test('that are issued under an innocent name are found, however many there are', async () => {
    const recorder = Har.recorder()()
    const { send } = Stub.client(
      ({ url }) => Response.make(200, {}, `{"value":"SECRET.${url.split('?')[1]}xyz"}`),
      { recorder },
    )
    for (let count = 1; count <= 300; count++)
      await send(U.withBearer(`SECRET.${count - 1}xyz`)(GET(`a.test/?${count}`)))()
    await send(U.withBasicAuth('u', 'SECRET.300xyz')(GET('a.test/?1')))()
    expect(Har.format(recorder.har())).not.toContain('SECRET')
  })

  test('a compressed request body is not kept, and is matched by its length', async () => {
    const post = (url: string, text: string) =>
      pipe(POST(url), U.withBytes(gzipSync(text)), U.withHeader('Content-Encoding', 'gzip'))
    const { file, url } = await twice(
      (_, response) => response.end(),
      (client, url) => succeeds(client.send(post(url, 'a'))),
    )
    expect(JSON.parse(file).log.entries[0].request.postData).toBeUndefined()
    await failsWith('InvalidRequest', replayOf(file).send(post(url, 'abc')))
  })

  test('a name that only looks secret can be kept, and then tells requests apart', async () => {
    const { file, url } = await twice(
      (request, response) => response.end(JSON.stringify({ key: request.url!.split('=').at(-1) })),
      (client, url) =>
        succeeds(
          TE.traverseSeqArray((key) => client.send(GET(`${url}/?token=t&key=${key}`)))([
            'photos/2020.png',
            'photos/2021.png',
          ]),
        ),
      { unmasked: ['Key'] },
    )
    expect(await textOf(replayOf(file).send(GET(`${url}/?token=u&key=photos/2021.png`)))).toBe(
      '{"key":"photos/2021.png"}',
    )
    await failsWith(
      'InvalidRequest',
      replayOf(file).send(GET(`${url}/?token=u&more=1&key=photos/2021.png`)),
    )
  })
})

test('a failure is replayed as it was, and a part of a body never as the whole', async () => {
  const closed = `127.0.0.1:${await closedPort()}`
  const { live, replayed } = await twice(
    (request, response) => {
      if (request.url === '/cut') response.write('a', () => request.socket.end())
      if (request.url === '/corrupt')
        response.writeHead(200, { 'Content-Encoding': 'gzip' }).end('not gzip')
    },
    async (client, url) => {
      const requests = [
        GET(closed),
        GET(`${url}/cut`),
        GET(`${url}/corrupt`),
        U.withTimeouts({ firstByte: 50 })(GET(url)),
      ]
      const errors = await Promise.all(
        requests.map(async (request) => leftOf(await client.send(request)())),
      )
      return errors.map((error) => [
        error._tag,
        error.requestSent,
        'phase' in error ? error.phase : error._tag === 'ConnectError' && error.code,
      ])
    },
  )
  expect(live.map(([tag]) => tag)).toEqual([
    'ConnectError',
    'ConnectionLost',
    'DecodeError',
    'Timeout',
  ])
  expect(replayed).toEqual(live)
})

test.each(['identity', 'gzip'])(
  'a stream in %s that was left is replayed as far as it was read',
  async (coding) => {
    const { replayed, file, url } = await twice(
      (_, response) => {
        response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Content-Encoding': coding })
        const gzip = coding === 'gzip' ? createGzip({ flush: 2 }) : undefined
        gzip?.pipe(response)
        ;(gzip ?? response).write('data: a\n\ndata: end\n\n')
      },
      (client, url) => collect(U.eventSource({ client, until: 'end' })(GET(url))),
    )
    expect(replayed).toMatchObject([E.right({ data: 'a' })])
    await failsWith('ConnectionLost', replayOf(file).send(GET(url)))
  },
)

describe.each<[string, (bytes: Buffer) => Buffer, U.Combinator]>([
  ['gzip', unfinishedGzip, identity],
  ['deflate', (bytes) => deflateSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH }), identity],
  [
    'br',
    (bytes) =>
      brotliCompressSync(bytes, {
        finishFlush: constants.BROTLI_OPERATION_FLUSH,
        params: { [constants.BROTLI_PARAM_QUALITY]: 1 },
      }),
    identity,
  ],
  ['gzip, gzip', flow(unfinishedGzip, unfinishedGzip), identity],
  ['gzip', unfinishedGzip, U.withoutDecompression],
])('a stream in %s (%#)', (coding, pack, change) => {
  test.each([1, 80_000])('is recorded by the time that %d bytes are read', async (wanted) => {
    const packed = pack(large.subarray(0, 250_000))
    const { url } = await serve((_, response) =>
      response.writeHead(200, { 'Content-Encoding': coding }).write(packed),
    )
    for (let round = 0; round < 3; round++) {
      const recorder = Har.recorder()()
      const read = async (client: U.Client, count: number) => {
        let [text, har] = ['', recorder.har()]
        const use = async ({ body }: U.StreamingResponse) => {
          for await (const piece of body) if ((text += fromLatin1(piece)).length >= count) break
          har = recorder.har()
          return E.right(undefined)
        }
        await succeeds(client.sendStream((response) => () => use(response))(change(GET(url))))
        return { text, har }
      }
      const live = await read(newClient({ recorder }), wanted)
      const replayed = await read(Stub.client(Har.replay(live.har)), live.text.length)
      expect(replayed.text.startsWith(live.text)).toBe(true)
    }
  })
})

describe('a recorder', () => {
  test('leaves out a body that does not fit, and then whole requests, and a replay says so', async () => {
    const recorder = Har.recorder({ maxBytes: 100_000 })()
    const { send } = Stub.client(
      ({ url }) => Response.make(200, {}, 'x'.repeat(url.endsWith('large') ? 200_000 : 1000)),
      { recorder },
    )
    expect(await textOf(send(GET('a.test/large')))).toHaveLength(200_000)
    for (let count = 0; count < 200; count++) await send(GET(`a.test/${count}`))()
    expect(Har.format(recorder.har()).length).toBeLessThan(100_000)

    const replay = Stub.client(Har.replay(recorder.har()))
    expect((await failsWith('InvalidRequest', replay.send(GET('a.test/large')))).message).toContain(
      'does not have the body',
    )
    expect(await textOf(replay.send(GET('a.test/0')))).toHaveLength(1000)
    expect((await failsWith('InvalidRequest', replay.send(GET('a.test/199')))).message).toContain(
      'raise maxBytes',
    )
  })

  test('passes on a compressed body that does not fit', async () => {
    const { url } = await serve((_, response) =>
      response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(large)),
    )
    const recorder = Har.recorder({ maxBytes: 100_000 })()
    expect(await textOf(newClient({ recorder }).send(GET(url)))).toHaveLength(large.length)
    const miss = await failsWith(
      'InvalidRequest',
      Stub.client(Har.replay(recorder.har())).send(GET(url)),
    )
    expect(miss.message).toContain('does not have the body')
  })

  test('keeps back-pressure', async () => {
    let sent = { bytes: 0 }
    const { url } = await serve((_, response) => (sent = flood(response, Buffer.alloc(65536))))
    const { sendStream } = newClient({ recorder: Har.recorder()() })
    expect(
      await succeeds(sendStream(() => TE.fromTask(() => plateau(() => sent.bytes)))(GET(url))),
    ).toBeLessThan(32 * 2 ** 20)
  })

  test('sees what eachHop has added', async () => {
    const recorder = Har.recorder()()
    await Stub.client(() => Response.make(200), {
      recorder,
      eachHop: [(next) => flow(U.withHeader('X-A', 1), next), identity],
    }).send(GET('a.test'))()
    expect(recorder.har().log.entries[0].request.headers).toContainEqual({
      name: 'X-A',
      value: '1',
    })
  })

  test.each<[unknown, string]>([
    [Har.recorder(), 'recorder must be'],
    [Har.recorder({ maxBytes: -1 })(), 'Har.recorder.maxBytes'],
  ])('that is not valid is refused (%#)', async (recorder, words) => {
    const { send } = Stub.client(() => Response.make(200), { recorder: recorder as never })
    expect((await failsWith('InvalidRequest', send(GET('a.test')))).message).toContain(words)
  })
})

describe('a saved file', () => {
  const saved = readFileSync(join(__dirname, 'fixtures/v1.har'), 'utf8')
  const utf16 = Buffer.from(`\ufeff${saved}`, 'utf16le')

  test('of the first format is read whole, and replays', async () => {
    expect(Har.format(rightOf(Har.parse(saved)))).toBe(saved)
    const { send } = replayOf(saved)
    const at = (path: string) => GET(`http://a.test/${path}`)
    expect(
      await textOf(
        pipe(POST('http://a.test/login'), U.withForm({ user: 'Zoë', password: 'a' }), send),
      ),
    ).toBe('{"name":"Zoë","token":"***"}')
    expect([
      ...(
        await succeeds(
          pipe(at('bytes'), U.withMethod('PUT'), U.withBytes(Uint8Array.of(0, 255)), send),
        )
      ).body,
    ]).toEqual([255, 0])
    expect([
      ...(await succeeds(send(U.withoutDecompression(at('packed'))))).body.subarray(0, 2),
    ]).toEqual([0x1f, 0x8b])
    expect(await failsWith('Timeout', send(at('slow')))).toMatchObject({ phase: 'firstByte' })
  })

  test.each([
    ['text with a mark', `\ufeff${saved}`],
    ['UTF-8 with a mark and CRLF', Buffer.from(`\ufeff${saved.replaceAll('\n', '\r\n')}`)],
    ['UTF-16LE', utf16],
    ['UTF-16BE', Buffer.from(utf16).swap16()],
    ['UTF-16 without a mark', utf16.subarray(2)],
  ])('is read as %s', (_, input) => expect(Har.parse(input)).toEqual(Har.parse(saved)))

  test.each([
    ['{\n"log": {"entries": [],}}', 'line 2: the file is not valid JSON'],
    ['[]', 'expected a HAR'],
    [
      saved.replace('"status": 303', '"status": "303"'),
      'log.entries[0].response.status: expected number',
    ],
    [latin1(saved), 'UTF-8 or UTF-16'],
    [undefined, 'expected text or bytes'],
  ])('that is damaged is a ParseError (%#)', (input, words) =>
    expect(leftOf(Har.parse(input as never))).toMatchObject({
      _tag: 'ParseError',
      message: expect.stringContaining(words),
    }),
  )

  test('that was not unwrapped is refused by the replay', async () =>
    expect(
      (
        await failsWith(
          'InvalidRequest',
          Stub.client(Har.replay(Har.parse(saved) as never)).send(GET('a.test')),
        )
      ).message,
    ).toContain('Har.replay: expected a HAR'))
})

test('a body that was refused for its length is refused in the replay too', async () => {
  const { live, replayed } = await twice(
    (_, response) => response.writeHead(200, { 'Content-Length': 5_000_000 }).write('a'),
    async (client, url) =>
      leftOf(await client.send(U.withLimits({ bodyBytes: 1_000_000 })(GET(url)))())._tag,
  )
  expect([live, replayed]).toEqual(['LimitExceeded', 'LimitExceeded'])
})

test('a masked value in a body matches one with a slash', async () => {
  const body = U.withJson({ token: 'hello', password: 'ab/cd+efgh?' })
  const { replayed, file } = await twice(
    (_, response) => response.end('ok'),
    (client, url) => textOf(client.send(body(POST(url)))),
    { unmasked: ['token'] },
  )
  expect([replayed, file.includes('efgh')]).toEqual(['ok', false])
})

test('stars that a body really has do not take the entry of another body', async () => {
  const recorder = Har.recorder()()
  const say = (client: U.Client, md: string) =>
    textOf(client.send(U.withJson({ md })(POST('http://a.test/'))))
  const live = Stub.client((request) => Response.make(200, {}, U.Request.text(request)), {
    recorder,
  })
  for (const md of ['***', 'hello']) await say(live, md)
  expect(await say(replayOf(Har.format(recorder.har())), 'hello')).toBe('{"md":"hello"}')
})

test('a failure keeps its status and its code', async () => {
  const recorder = Har.recorder()()
  const refusal = U.HttpError.make('ProxyError', 'no tunnel', { status: 503, code: 'BUSY' })
  await Stub.client(() => refusal, { recorder }).send(GET('http://a.test/'))()
  const replayed = await replayOf(Har.format(recorder.har())).send(GET('http://a.test/'))()
  expect(leftOf(replayed)).toMatchObject({ _tag: 'ProxyError', status: 503, code: 'BUSY' })
})

test.each(['http://a.test', 'http://A.test:80/', 'http://a.test?a=1'])(
  'an entry for %s answers that URL',
  async (url) => {
    const entry = {
      request: { method: 'GET', url, headers: [] },
      response: { status: 200, headers: [], content: { text: 'ok' } },
    }
    expect(
      await textOf(replayOf(JSON.stringify({ log: { entries: [entry] } })).send(GET(url))),
    ).toBe('ok')
  },
)
