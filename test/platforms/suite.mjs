// One suite for every platform. It uses nothing but the package, fp-ts, io-ts and standard JavaScript.
/* global document */

import { flow, identity, pipe } from 'fp-ts/lib/function.js'
import * as TE from 'fp-ts/lib/TaskEither.js'
import * as ua from 'fp-useragent'
import * as t from 'io-ts'

const { CookieJar, GET, POST, Response } = ua

const same = (actual, expected) => {
  const [a, b] = [JSON.stringify(actual), JSON.stringify(expected)]
  if (a !== b) throw new Error(`expected ${b}, got ${a?.slice(0, 300)}`)
}

const succeeds = async (task) => {
  const result = await task()
  if (result._tag === 'Left') throw result.left
  return result.right
}

const fails = async (tag, task, words = '') => {
  const { left } = await task()
  if (left?._tag === tag && left.message.includes(words)) return left
  throw new Error(
    `expected ${tag} "${words}", got ${left ? ua.HttpError.Show.show(left) : 'a Right'}`,
  )
}

const textOf = async (task) => Response.text(await succeeds(task))
const jsonOf = async (task) => JSON.parse(await textOf(task))
const hex = (text) => Uint8Array.from(text.match(/../g), (pair) => parseInt(pair, 16))
const newKey = () => String(Math.random())
const text = 'compress me '.repeat(5000)
const textHash = 'sha256-tSiLE8upcxkfHbY6YPpisiKcrP4b/OtAjQ25LbufSmY='

/** The bodies that a platform hands over as whole ones, and shows nothing by which to tell. */
const hiddenBy = (name, wire) => {
  if (wire === 'sockets') return name === 'Deno' ? /^Brotli that/ : /^$/
  if (wire === 'browser') return /that is cut|checksum/
  return { Node: /that is cut|cut in a chunk|last chunk/, Bun: /that is cut/ }[name] ?? /^$/
}

/** `wire` is `sockets`, `fetch` or `browser`. `build` is `node` or `web`. */
const casesFor = ({ url, other, secure, ca, closed, wire, build, exported, name, broken }) => {
  const options = wire === 'fetch' && build === 'node' ? { fetch } : {}
  const client = options.fetch ? ua.Client.make(options)() : ua
  const { send, sendStream } = client
  const asFetch = () => ua.Client.toFetch(ua.Client.make(options)())
  const at = (path, query = {}) => pipe(GET(url + path), ua.withQuery(query))
  const post = (path, query) => ua.withMethod('POST')(at(path, query))
  const bytes = (digits, headers) => at('/bytes', { hex: digits, headers: JSON.stringify(headers) })

  const everywhere = {
    'a pipeline sends its query and decodes the answer': async () => {
      const seen = pipe(
        GET(`${url}/echo`),
        ua.withQuery({ q: 'Zoë & co', tags: ['a', 'b'] }),
        send,
        TE.flatMapEither(ua.ensureSuccess),
        TE.flatMapEither(ua.decodeJson(t.type({ url: t.string }))),
      )
      same((await succeeds(seen)).url, '/echo?q=Zo%C3%AB%20%26%20co&tags=a&tags=b')
    },

    'a cache hits, validates and keeps users apart': async () => {
      for (const cache of [ua.Cache.memory(), ua.Cache.from(new Map())]) {
        const { send } = ua.Client.make({ ...options, cache })()
        const request = at('/cached', { key: newKey() })
        const statuses = []
        for (const change of [
          identity,
          identity,
          ua.withCacheMode('no-cache'),
          ua.withBearer('a'),
        ]) {
          const response = await succeeds(send(change(request)))
          same(Response.text(response), text)
          statuses.push(response.cache)
        }
        same(statuses, ['miss', 'hit', 'revalidated', 'miss'])
      }
    },

    'robots.txt is obeyed, under a rate limit': async () => {
      const robots = ua.Robots.obey({ agent: 'FooBot' })
      const rateLimit = ua.RateLimit.perHost({ requests: 1, per: 50 })
      const { send } = ua.Client.make({ ...options, robots, rateLimit })()
      await succeeds(send(at('/echo')))
      await fails('InvalidRequest', send(at('/private')), 'Disallow: /private')
    },

    'the exports are those of the source': () => {
      const paths = Object.entries(ua)
        .filter(([name]) => !/^(?:default|__esModule|module\.exports)$/.test(name))
        .flatMap(([name, value]) =>
          typeof value === 'function' ? [name] : Object.keys(value).map((key) => `${name}.${key}`),
        )
      same(paths.sort(), exported)
    },

    'bodies are sent, and sent again on a 307': async () => {
      const echoed = (body) => jsonOf(send(body(post('/redirect', { status: 307, to: '/echo' }))))
      same((await echoed(ua.withJson({ a: 1 }))).body, '{"a":1}')
      same((await echoed(ua.withForm({ a: 'b c' }))).body, 'a=b+c')
      same((await echoed(ua.withText('x'.repeat(1e6)))).body.length, 1e6)
      same((await echoed(ua.withStream(() => ['a', hex('ff')]))).body, 'a\xff')
      const { body, headers } = await echoed(ua.withMultipart({ a: 'text' }))
      same(body.split('\r\n').slice(0, 4), [
        `--${headers['content-type'].split('boundary=')[1]}`,
        'Content-Disposition: form-data; name="a"',
        '',
        'text',
      ])
    },

    'a Blob and a FormData go under their length, and again on a 307': async () => {
      const echoed = (body) => jsonOf(send(body(post('/redirect', { status: 307, to: '/echo' }))))
      const { body, headers } = await echoed(ua.withBytes(new Blob(['ab'], { type: 'a/b' })))
      same([body, headers['content-type'], headers['content-length']], ['ab', 'a/b', '2'])
      const form = new FormData()
      form.append('f', new File([hex('ff')], 'f.bin', { type: 'a/b' }))
      const multipart = await echoed(ua.withMultipart(form))
      same(multipart.body.split('\r\n').slice(1, 5), [
        'Content-Disposition: form-data; name="f"; filename="f.bin"',
        'Content-Type: a/b',
        '',
        '\xff',
      ])
      same(multipart.headers['content-length'], String(multipart.body.length))
    },

    'a secret header does not follow a redirect to another origin': async () => {
      const secret = ua.withSecretHeader('Content-Language', 'secret')
      same((await jsonOf(send(secret(at('/echo'))))).headers['content-language'], 'secret')
      const away = send(secret(at('/redirect', { status: 302, to: `${other}/open/echo` })))
      if (wire === 'browser') await fails('TooManyRedirects', away)
      else same((await jsonOf(away)).headers['content-language'], undefined)
    },

    'an event source gets a token, and connects again': async () => {
      const middleware = [ua.refreshingBearer(TE.right({ token: 'a' }))]
      const source = ua.eventSource({
        client: ua.Client.make({ ...options, middleware })(),
        retry: 1,
      })
      const seen = []
      for await (const event of source(at('/resumed')))
        seen.push(event.right?.data ?? event.left.message)
      same(seen, ['Bearer a after none', 'Bearer a after é'])
    },

    'what passes eachHop is recorded, and replayed': async () => {
      const recorder = ua.Har.recorder()()
      const eachHop = [(next) => flow(ua.withQuery({ as: 'deflate' }), next)]
      same(
        await textOf(ua.Client.make({ ...options, eachHop, recorder })().send(at('/coded'))),
        text,
      )
      const replay = ua.Har.replay(ua.Har.parse(ua.Har.format(recorder.har())).right)
      same(await textOf(ua.Stub.client(replay, { eachHop }).send(at('/coded'))), text)
    },

    // jsdom has no Response.
    ...(globalThis.Response && {
      'a client serves as a fetch': async () => {
        const ours = asFetch()
        const target = at('/redirect', { status: 307, to: '/echo' }).url
        const answer = await ours(new Request(target, { method: 'PUT', body: 'a' }))
        same([answer.url, (await answer.json()).body], [`${url}/echo`, 'a'])
        same(await ours(closed).catch(({ cause }) => cause._tag), 'ConnectError')
      },

      'that fetch sends each kind of body in a Request': async () => {
        const form = new FormData()
        form.append('a', 'b')
        const bodies = [
          'é',
          '',
          null,
          hex('00ff'),
          new Blob(['a']),
          new URLSearchParams('a=b'),
          form,
        ]
        for (const body of bodies) {
          const request = new Request(`${url}/echo`, { method: 'POST', body })
          const expected = String.fromCharCode(
            ...new Uint8Array(await request.clone().arrayBuffer()),
          )
          same((await (await asFetch()(request)).json()).body, expected)
        }
      },

      'that fetch reports a redirect, or leaves it alone': async () => {
        const moved = at('/redirect', { status: 302, to: '/echo' }).url
        const facts = async (to, redirect) => {
          const answer = await asFetch()(new Request(to, { redirect }))
          await answer.arrayBuffer()
          return [answer.status, answer.redirected, answer.type]
        }
        const inBrowser = wire === 'browser'
        same(await facts(moved, 'follow'), [200, true, 'basic'])
        same(
          await facts(moved, 'manual'),
          inBrowser ? [0, false, 'opaqueredirect'] : [302, false, 'basic'],
        )
        same(await facts(`${url}/echo`, 'manual'), [200, false, 'basic'])
        same(await facts(`${other}/open/echo`, 'manual'), [
          200,
          false,
          inBrowser ? 'cors' : 'basic',
        ])
        same(await asFetch()(moved, { redirect: 'error' }).catch(({ name }) => name), 'TypeError')
      },

      'that fetch reads a data: URL as the platform does, and gives a Blob its type': async () => {
        const read = (one) =>
          one('data:,a%20b').then(
            (got) => got.text(),
            ({ name }) => name,
          )
        same(await read(asFetch()), await read(fetch))
        const typed = await asFetch()(bytes('00', { 'content-type': 'a/b' }).url)
        same((await typed.blob()).type, 'a/b')
      },

      'that fetch checks integrity': async () => {
        const { url } = at('/coded', { as: 'gzip' })
        same((await (await asFetch()(url, { integrity: textHash })).text()) === text, true)
        same(
          await asFetch()(url, { integrity: 'sha256-AAAA' }).catch(({ name }) => name),
          'TypeError',
        )
      },
    }),

    'integrity is checked, after a redirect and on the stub too': async () => {
      const request = at('/redirect', { status: 302, to: '/coded?as=gzip' })
      const expecting = (integrity) => ua.withFetchOptions({ integrity })(request)
      const stub = ua.Stub.client(() => Response.make(200, {}, text))
      for (const one of [send, stub.send])
        same((await textOf(one(expecting(textHash)))) === text, true)
      const wrong = expecting(`${textHash} sha512-AAAA`)
      await fails(wire === 'browser' ? 'ConnectError' : 'DecodeError', send(wrong))
      await fails('DecodeError', stub.send(wrong), 'integrity')
    },

    'each cache mode that asks the network gets an answer': async () => {
      for (const mode of ['default', 'no-store', 'reload', 'no-cache', 'force-cache']) {
        const { headers } = await jsonOf(send(ua.withCacheMode(mode)(at('/echo'))))
        if (mode === 'reload') same(headers['cache-control'], 'no-cache')
      }
    },

    'a body that is cut or malformed is a Left, unless the platform hides that': async () => {
      const drain = ({ body }) =>
        TE.fromTask(async () => {
          for await (const piece of body) void piece
        })
      for (const run of [send, sendStream(drain)]) {
        const passed = []
        for (const as of broken)
          if ((await run(ua.withTimeout(5000)(at('/broken', { as })))())._tag === 'Right')
            passed.push(as)
        same(
          passed.filter((as) => !hiddenBy(name, wire).test(as)),
          [],
        )
      }
    },

    'a Digest challenge is answered': async () => {
      const login = (password) => flow(ua.withDigestAuth('u', password), ua.withTimeout(5000), send)
      same(await textOf(login('p')(at('/digest'))), 'in')
      same((await succeeds(login('wrong')(at('/digest')))).status, 401)
    },

    'a stream goes under its Content-Length, and one that throws is a Left': async () => {
      const sized = flow(
        ua.withStream(() => ['a', 'b']),
        ua.withHeader('Content-Length', 2),
      )
      same((await jsonOf(send(sized(post('/echo'))))).headers['content-length'], '2')
      const broken = ua.withStream(function* () {
        yield 'a'
        throw new Error('boom')
      })
      await fails('CallbackError', send(broken(post('/echo'))), 'boom')
    },

    'a 303 turns a POST into a GET, and the response has the last URL': async () => {
      const response = await succeeds(
        send(ua.withText('a')(post('/redirect', { status: 303, to: '/echo' }))),
      )
      same([response.url, JSON.parse(Response.text(response)).method], [`${url}/echo`, 'GET'])
      const none = ua.withMaxRedirects(0)(at('/redirect', { status: 302, to: '/echo' }))
      await fails('TooManyRedirects', send(none))
    },

    'headers keep their bytes both ways': async () => {
      const value = 'caf\xc3\xa9'
      same(
        (await jsonOf(send(ua.withHeader('X-Name', value)(at('/echo'))))).headers['x-name'],
        value,
      )
      const { headers } = await succeeds(send(bytes('00', { 'x-name': value })))
      same(ua.Headers.getAll('x-name')(headers), [value])
    },

    'compression is undone exactly once': async () => {
      for (const as of ['gzip', 'deflate', 'br'])
        same([as, (await textOf(send(at('/coded', { as })))) === text], [as, true])
      same([...(await succeeds(send(at('/archive')))).body.subarray(0, 2)], [0x1f, 0x8b])
    },

    'charsets are read as browsers read them': async () => {
      for (const [charset, digits, expected] of [
        ['shift_jis', '93fa967b', '日本'],
        ['euc-kr', '8c63', '똠'],
        ['koi8-r', 'f0d2', 'Пр'],
        ['latin1', '80e9', '€é'],
      ]) {
        same(
          await textOf(send(bytes(digits, { 'content-type': `text/plain; charset=${charset}` }))),
          expected,
        )
      }
    },

    'a status and a body of another shape have their errors': async () => {
      const task = (request, read) => pipe(send(request), TE.flatMapEither(read))
      await fails('StatusError', task(at('/missing'), ua.ensureSuccess), '404 Not Found')
      await fails('DecodeError', task(bytes('31', {}), ua.decodeJson(t.string)), 'expected string')
      same((await succeeds(send(at('/bytes', { status: 204 })))).body.length, 0)
      same((await succeeds(ua.Simple.head(`${url}/large`))).contentLength.value, 3e6)
    },

    'each timeout names its phase, and a signal aborts': async () => {
      const phase = async (change, request) => (await fails('Timeout', send(change(request)))).phase
      same(await phase(ua.withTimeout(100), at('/never', { key: newKey() })), 'total')
      same(
        await phase(ua.withTimeouts({ firstByte: 100 }), at('/never', { key: newKey() })),
        'firstByte',
      )
      same(await phase(ua.withTimeouts({ idle: 200 }), at('/events', { key: newKey() })), 'idle')
      const controller = new AbortController()
      setTimeout(() => controller.abort('enough'), 50)
      same(
        (await fails('Aborted', send(ua.withSignal(controller.signal)(at('/never'))))).cause,
        'enough',
      )
    },

    'a status that invites it is retried': async () => {
      same(
        await textOf(
          send(ua.withRetry({ limit: 3, baseDelay: 1 })(at('/flaky', { key: newKey() }))),
        ),
        '3',
      )
    },

    'a closed port and a cut body have their tags': async () => {
      await fails('ConnectError', send(GET(closed)))
      await fails('ConnectionLost', send(at('/cut')))
    },

    'limits hold, after decompression too': async () => {
      for (const request of [at('/large'), at('/coded', { as: 'gzip' })]) {
        await fails(
          'LimitExceeded',
          send(ua.withLimits({ bodyBytes: 10_000 })(request)),
          'bodyBytes',
        )
      }
      await fails(
        'LimitExceeded',
        send(ua.withLimits({ headerLines: 1 })(at('/echo'))),
        'headerLines',
      )
    },

    'progress counts up to the total in both directions': async () => {
      const last = {}
      const watch = ua.withProgress(
        ({ direction, bytes, total }) => (last[direction] = [bytes, total]),
      )
      await succeeds(pipe(post('/echo'), ua.withBytes(new Uint8Array(300_000)), watch, send))
      await succeeds(send(watch(at('/large'))))
      same(
        [last.upload, last.download],
        [
          [300_000, 300_000],
          [3e6, 3e6],
        ],
      )
    },

    'events are read as they come': async () => {
      const key = newKey()
      const read = sendStream((response) =>
        TE.fromTask(async () => {
          const seen = []
          for await (const event of ua.decodeEvents(t.number)(response)) {
            seen.push(event.right.data)
            await succeeds(send(at('/signal', { key })))
          }
          return seen
        }),
      )
      same(await succeeds(read(at('/events', { key }))), [1, 2])
    },

    'leaving a stream closes its connection': async () => {
      const key = newKey()
      await succeeds(sendStream(TE.right)(at('/events', { key })))
      // Chromium may first spend 5 s reading on, in the hope of using the connection again.
      await succeeds(send(ua.withTimeout(30_000)(at('/wait', { key: `closed ${key}` }))))
    },

    'pages follow the Link header': async () => {
      const pages = []
      for await (const page of ua.paginate(t.number, { client })(at('/pages', { n: 1 })))
        pages.push(page.right)
      same(pages, [1, 2])
    },

    'defaults fill in what a call leaves open, for a batch and for pages too': async () => {
      const defaults = flow(
        ua.withBaseUrl(url),
        ua.withBearer('usual'),
        ua.withQuery({ v: 1 }),
        ua.withRetry({ limit: 1 }),
      )
      const http = ua.Client.make({ ...options, defaults })()
      const read = (call) =>
        TE.flatMapEither(ua.HttpEnv.send(call)({ http }), ua.expectJson(t.unknown))
      const calls = [GET('echo'), ua.withBearer('own')(GET('echo?v=2'))]
      same(
        (await succeeds(ua.traverseConcurrently(2)(read)(calls))).map(
          (seen) => `${seen.url} ${seen.headers.authorization}`,
        ),
        ['/echo?v=1 Bearer usual', '/echo?v=2 Bearer own'],
      )
      same(
        await succeeds(ua.collect()(ua.paginate(t.number, { client: http })(GET('pages?n=1')))),
        [1, 2],
      )
    },

    'middleware and debug output see the request': async () => {
      let log = ''
      const middleware = [
        (next) =>
          flow(
            ua.withBearer('hunter2'),
            ua.withDebug((lines) => (log += lines)),
            next,
          ),
      ]
      const { headers } = await jsonOf(
        ua.Client.make({ ...options, middleware })().send(at('/echo')),
      )
      same([headers.authorization, log.includes('Authorization: ***')], ['Bearer hunter2', true])
    },

    'the stub runs redirects, cookies and decompression': async () => {
      const stub = ua.Stub.client((request) =>
        request.url.endsWith('/a')
          ? Response.make(302, { Location: '/b', 'Set-Cookie': 'a=1' })
          : Response.make(
              200,
              { 'Content-Encoding': 'gzip' },
              hex('1f8b0800000000000003cbcf060047dddc7902000000'),
            ),
      )
      same(await textOf(stub.send(GET('https://example.test/a'))), 'ok')
      same(ua.Headers.getAll('cookie')(stub.requests()[1].headers), ['a=1'])
    },

    'a jar keeps to its site, and survives its text': () => {
      const set = (domain) =>
        CookieJar.setCookie(`${domain}=1; Domain=${domain}`, 'https://a.example.co.uk/', 0)
      const jar = pipe(CookieJar.empty, set('co.uk'), set('example.co.uk'))
      const again = CookieJar.parse(CookieJar.format('json')(jar)).right
      same(CookieJar.cookieHeader('https://b.example.co.uk/', 0)(again).value, 'example.co.uk=1')
    },

    'another origin that allows it is reached': async () => {
      same((await jsonOf(pipe(POST(`${other}/open/echo`), ua.withJson(1), send))).body, '1')
      let last
      const watch = ua.withProgress((progress) => (last = progress))
      same((await textOf(send(watch(GET(`${other}/open/coded?as=gzip`))))) === text, true)
      same(last.bytes <= (last.total ?? Infinity), true)
    },
  }

  const outsideBrowsers = {
    'our redirects and our jar apply': async () => {
      const request = at('/redirect', { status: 302, to: '/echo' })
      const response = await succeeds(send(request))
      same(
        [response.redirects.length, JSON.parse(Response.text(response)).headers.cookie],
        [1, 'hop=1'],
      )
      same((await succeeds(send(ua.withoutRedirects(request)))).status, 302)
      const session = await succeeds(ua.Session.open({ client: ua.Client.make(options)() }))
      await succeeds(
        session.send(
          bytes('00', { 'set-cookie': ['a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT', 'b=2'] }),
        ),
      )
      same((await jsonOf(session.send(at('/echo')))).headers.cookie, 'a=1; b=2')
    },

    'credentials stay with their origin': async () => {
      const request = ua.withBearer('t')(at('/redirect', { status: 302, to: `${other}/echo` }))
      same((await jsonOf(send(request))).headers.authorization, undefined)
    },

    'an upload streams': async () => {
      const key = newKey()
      const body = ua.withStream(async function* () {
        yield 'a'
        await succeeds(send(at('/wait', { key })))
        yield 'b'
      })
      same(
        (await jsonOf(pipe(post('/echo', { signal: key }), body, ua.withTimeout(5000), send))).body,
        'ab',
      )
    },

    'stacked codings are undone, and corrupt ones are an error': async () => {
      same((await textOf(send(at('/coded', { as: 'gzip, gzip' })))) === text, true)
      await fails(
        'DecodeError',
        send(bytes('6e6f20677a697020617420616c6c', { 'content-encoding': 'gzip' })),
      )
    },
  }

  const onSockets = {
    'https is verified, over HTTP/1.1 and HTTP/2': async () => {
      await fails('TlsError', send(GET(`${secure}/echo`)))
      for (const version of ['1.1', '2']) {
        const over = flow(ua.withTls({ ca }), ua.withHttpVersion(version), send)
        const response = await succeeds(over(GET(`${secure}/coded?as=gzip`)))
        same([response.httpVersion, Response.text(response) === text], [version, true])
        same((await succeeds(over(GET(`${secure}/large`)))).body.length, 3e6)
        same((await jsonOf(over(ua.withText(text)(POST(`${secure}/echo`))))).body === text, true)
      }
    },

    'a connection is used again': async () => {
      const own = ua.Client.make()()
      await succeeds(own.send(at('/echo')))
      same((await succeeds(own.send(at('/echo')))).timings.connect, 0)
    },

    'Dns.cached finds this machine': async () => {
      const own = ua.Client.make({ dns: ua.Dns.cached({ servers: ['127.0.0.1:9'] }) })()
      await succeeds(own.send(GET(`${url.replace('127.0.0.1', 'app.localhost')}/echo`)))
    },

    'a file name gives a part its type': async () => {
      const part = ua.withMultipart({ a: ua.Part.of('x', { filename: 'a.png' }) })
      same((await jsonOf(send(part(post('/echo'))))).body.includes('image/png'), true)
    },
  }

  const refuses = (words, task) => fails('InvalidRequest', task, words)

  const overFetch = {
    'what fetch cannot honour is refused by name': async () => {
      await refuses('withTls({ ca })', send(ua.withTls({ ca })(at('/echo'))))
      await refuses('withProxy', send(ua.withProxy(other)(at('/echo'))))
      await refuses('dns', ua.Client.make({ ...options, dns: ua.Dns.cached() })().send(at('/echo')))
      await refuses('the header Host', send(ua.withHeader('Host', 'a.test')(at('/echo'))))
    },
  }

  const inWebBuild = {
    'files and raw connections are refused by name': async () => {
      await refuses('withFile', send(ua.withFile('a')(post('/echo'))))
      await refuses('Part.file', send(ua.withMultipart({ a: ua.Part.file('a') })(post('/echo'))))
      await refuses('download', ua.download('a')(at('/echo')))
      await refuses('withDebug', send(ua.withDebug('a.log')(at('/echo'))))
      await refuses('CookieFile.load', ua.CookieFile.load('a'))
      await refuses('session', ua.Session.open({ file: 'a' }))
      await refuses('Simple.getPrint', ua.Simple.getPrint(url))
      await refuses('Connection', ua.Connection.use({ host: '127.0.0.1' }, TE.right))
    },
  }

  const inBrowsers = {
    'an origin that does not allow it is a failure that names CORS': async () => {
      same((await fails('ConnectError', send(POST(`${other}/echo`)), 'CORS')).requestSent, true)
    },

    'a plain GET to another origin needs no preflight': async () => {
      same(
        (await succeeds(send(GET(`${other}/bytes?headers={"access-control-allow-origin":"*"}`))))
          .status,
        200,
      )
    },

    'what the browser would drop or overrule is refused by name': async () => {
      for (const name of ['Cookie', 'Origin', 'Sec-Fetch-Site', 'Accept-Encoding']) {
        await refuses(name, send(ua.withHeader(name, 'a')(at('/echo'))))
      }
      await refuses('withoutRedirects', send(ua.withoutRedirects(at('/echo'))))
      await refuses('withMaxRedirects', send(ua.withMaxRedirects(2)(at('/echo'))))
      await refuses('withoutDecompression', send(ua.withoutDecompression(at('/echo'))))
    },

    'a stream under duplex is sent as its bytes, or not at all': async () => {
      const duplex = ua.withFetchOptions({ duplex: 'half' })
      const task = pipe(
        post('/echo'),
        ua.withStream(() => ['a', 'b']),
        duplex,
        send,
      )
      // Chromium streams, and so needs HTTP/2.
      if (name === 'Chromium') await fails('ConnectError', task)
      else same((await jsonOf(task)).body, 'ab')
    },

    'a Digest login never waits at the prompt of the browser': async () => {
      const login = (credentials, base, auth = ua.withDigestAuth) =>
        pipe(
          GET(`${base}/digest`),
          auth('u', 'p'),
          ua.withFetchOptions({ credentials }),
          ua.withTimeout(5000),
          send,
        )
      same(await textOf(login('omit', url)), 'in')
      same(await textOf(login(undefined, url, ua.withAnyAuth)), 'in')
      same(await textOf(login(undefined, `${other}/open`)), 'in')
      for (const credentials of ['include', 'same-origin'])
        await refuses("'omit'", login(credentials, url))
    },

    'a cut body is noticed among other calls, and when the buffer of timings is full': async () => {
      performance.setResourceTimingBufferSize(0)
      const cut = at('/broken', { as: 'gzip short of its length' })
      await Promise.all(
        Array.from({ length: 20 }, (_, key) =>
          key % 2
            ? fails('ConnectionLost', send(cut))
            : succeeds(send(at('/coded', { as: 'gzip' }))),
        ),
      )
    },

    'a Service Worker passes pages, forms and opaque answers through a client': async () => {
      const registration = await navigator.serviceWorker.register('/worker.js', { type: 'module' })
      await navigator.serviceWorker.ready
      const frame = document.body.appendChild(document.createElement('iframe'))
      const loaded = () => new Promise((resolve) => (frame.onload = resolve))
      try {
        frame.src = at('/redirect', { status: 302, to: '/' }).url
        await loaded()
        const page = frame.contentWindow
        same(page.location.href, `${url}/`)
        const seen = await (await page.fetch('/echo', { method: 'POST', body: 'a' })).json()
        same([seen.body, seen.headers.accept], ['a', 'through/client'])
        same((await page.fetch(`${other}/echo`, { mode: 'no-cors' })).type, 'opaque')
      } finally {
        frame.remove()
        await registration.unregister()
      }
    },

    "the cookies are the browser's": async () => {
      await succeeds(send(at('/redirect', { status: 302, to: '/echo' })))
      const cookieAt = async (request) => (await jsonOf(send(request))).headers.cookie
      same(await cookieAt(at('/echo')), 'hop=1')
      same(await cookieAt(ua.withoutHeader('Cookie')(at('/echo'))), undefined)
      same(await cookieAt(GET(`${other}/open/echo`)), undefined)
      same(
        await cookieAt(ua.withFetchOptions({ credentials: 'include' })(GET(`${other}/open/echo`))),
        'hop=1',
      )
    },

    "withCacheMode sets the mode of the browser's cache, with no preflight": async () => {
      const request = pipe(GET(`${other}/open/cached`), ua.withQuery({ key: newKey() }))
      const inMode = (mode, one) => send(ua.withCacheMode(mode)(one))
      same(await textOf(inMode('reload', request)), text)
      const own = at('/cached', { key: newKey() })
      const counts = []
      for (const mode of ['default', 'only-if-cached', 'reload', 'no-cache'])
        counts.push(ua.Headers.get('x-count')((await succeeds(inMode(mode, own))).headers).value)
      same(counts, ['1', '1', '2', '3'])

      const cached = ua.Client.make({ cache: ua.Cache.memory() })()
      await succeeds(cached.send(request))
      same((await succeeds(cached.send(request))).cache, 'miss')
    },

    'a URL may be relative to the page': async () => {
      same((await succeeds(send(GET('/echo')))).url, `${url}/echo`)
      same((await succeeds(send(ua.withBaseUrl('/open')(GET('/echo'))))).url, `${url}/open/echo`)
      same((await succeeds(send(GET('echo?a=1')))).url, `${url}/echo?a=1`)
      same((await succeeds(send(ua.withBaseUrl('open')(GET('echo'))))).url, `${url}/open/echo`)
      same((await succeeds(send(GET(`${new URL(url).host}/echo`)))).url, `${url}/echo`)
      same((await ua.Client.toFetch(ua.Client.make()())('echo?a.b')).url, `${url}/echo?a.b`)
      const pages = []
      for await (const page of ua.paginate(t.number)(GET('/pages?n=1'))) pages.push(page.right)
      same(pages, [1, 2])
    },
  }

  return {
    ...everywhere,
    ...(wire === 'browser' ? inBrowsers : outsideBrowsers),
    ...(wire === 'sockets' ? onSockets : overFetch),
    ...(build === 'web' && inWebBuild),
  }
}

/** For a Service Worker. */
export const serveThroughClient = () => {
  const ours = ua.Client.toFetch(ua.Client.make()(), ua.withHeader('Accept', 'through/client'))
  globalThis.addEventListener('fetch', (event) => event.respondWith(ours(event.request)))
}

/** The names of the cases that passed, and what went wrong in the others. */
export const runSuite = async (setting) => {
  const report = { passed: [], failed: [] }
  for (const [name, check] of Object.entries(casesFor(setting))) {
    let timer
    const late = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error('it did not settle')), 40_000)
    })
    try {
      await Promise.race([check(), late])
      report.passed.push(name)
    } catch (error) {
      report.failed.push(`${name}: ${error?.message}`)
    }
    clearTimeout(timer)
  }
  return report
}
