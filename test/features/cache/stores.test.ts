import { flow } from 'fp-ts/function'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { join } from 'node:path'
import * as ua from '../../../src'
import { Cache, type Client, GET, POST, Response } from '../../../src'
import { startScript } from '../../support/child'
import { tempDir } from '../../support/cleanup'
import { newClient, succeeds, textOf, until } from '../../support/outcomes'
import { serve } from '../../support/servers'
import { bytesIn, filesIn } from './directory'
import { fakeDate, fresh, gate, headerOf, origin, url } from './origin'

const statusOf = async (client: Client, path = 'a') =>
  (await succeeds(client.send(GET(`https://origin.test/${path}`)))).cache

describe.each([
  ['memory', (maxBytes: number) => Cache.memory({ maxBytes })],
  ['a directory', (maxBytes: number) => Cache.directory(tempDir(), { maxBytes })],
])('a cache in %s', (_, make) => {
  test('evicts the least recently used', async () => {
    const stub = origin(() => fresh('x'.repeat(100_000)), { cache: make(350_000) })
    for (const path of 'abcad') await statusOf(stub, path)
    const statuses: unknown[] = []
    for (const path of 'acdb') statuses.push(await statusOf(stub, path))
    expect(statuses).toEqual(['hit', 'hit', 'hit', 'miss'])
  })

  test.each([true, false])(
    'passes on a body that is too large, and keeps the rest (length known: %s)',
    async (known) => {
      const { url } = await serve((request, response) => {
        const body = Buffer.alloc(request.url === '/large' ? 2_000_000 : 10)
        response
          .writeHead(200, {
            'Cache-Control': 'max-age=60',
            ...(known && { 'Content-Length': body.length }),
          })
          .end(body)
      })
      const client = newClient({ cache: make(1_000_000) })
      const seen: unknown[] = []
      for (const path of ['small', 'large', 'large', 'small']) {
        const { cache, body } = await succeeds(client.send(GET(`${url}/${path}`)))
        seen.push(`${cache} ${body.length}`)
      }
      expect(seen).toEqual(['miss 10', 'miss 2000000', 'miss 2000000', 'hit 10'])
    },
  )
})

describe('a directory', () => {
  test('is private, and holds no secret of a request', async () => {
    const dir = join(tempDir(), 'cache')
    const stub = origin(
      (request) =>
        request.url.includes('/old')
          ? Response.make(301, { Location: '/new?token=SECRET-1', 'Cache-Control': 'max-age=60' })
          : fresh('hello', { Vary: 'Authorization, Cookie, X-Plain', 'Set-Cookie': 'id=SECRET-2' }),
      { cache: Cache.directory(dir) },
    )
    const request = flow(
      ua.withBearer('SECRET-3'),
      ua.withHeaders({ Cookie: 'a=SECRET-4', 'X-Plain': 'SECRET-5' }),
    )(GET('https://origin.test/SECRET-6/old?token=SECRET-1'))
    await succeeds(stub.send(request))
    expect((await succeeds(stub.send(request))).cache).toBe('hit')
    expect(
      filesIn(dir)
        .map((file) => file + fs.readFileSync(file))
        .join(),
    ).not.toMatch('SECRET')
    const modes = [dir, join(dir, 'v1'), filesIn(dir)[0]].map(
      (path) => fs.statSync(path).mode & 0o777,
    )
    expect(modes).toEqual([0o700, 0o700, 0o600])
  })

  test('of version 1 opens whole', async () => {
    const dir = tempDir()
    fs.cpSync(join(__dirname, 'fixtures/directory'), dir, { recursive: true })
    fakeDate()(30)
    const stub = origin(() => Response.make(500), { cache: Cache.directory(dir) })
    const german = ua.withHeaders({ 'Accept-Language': 'de', 'Accept-Encoding': 'gzip' })
    const responses = await Promise.all(
      [GET(url), ua.withBearer('a-token')(GET(url)), german(GET(`${url}?zipped`))].map((one) =>
        succeeds(stub.send(one)),
      ),
    )
    expect(responses.map((one) => [one.cache, Response.text(one), headerOf(one, 'age')])).toEqual([
      ['hit', 'for anyone', '30'],
      ['hit', 'for one user', '30'],
      ['hit', 'Grüße', '30'],
    ])
  })

  const damages: Array<[string, (bytes: Buffer) => Buffer]> = [
    ['emptied', () => Buffer.alloc(0)],
    ['cut short', (bytes) => bytes.subarray(0, -1)],
    [
      'changed in one bit',
      (bytes) => bytes.fill(bytes[bytes.length - 9] ^ 1, bytes.length - 9, bytes.length - 8),
    ],
  ]
  describe.each([100, 1_000_000])('with a body of %d bytes', (size) => {
    test.each(damages)('takes any file that is %s for a miss, and mends it', async (_, damage) => {
      for (const index of [0, 1, 2]) {
        const dir = tempDir()
        const stub = origin(() => fresh('x'.repeat(size), { ETag: '"1"' }), {
          cache: Cache.directory(dir),
        })
        await statusOf(stub)
        const file = filesIn(dir).sort((a, b) => a.length - b.length)[index]
        fs.writeFileSync(file, damage(fs.readFileSync(file)))
        const response = await succeeds(stub.send(GET(url)))
        expect([response.cache, response.body.length, await statusOf(stub)]).toEqual([
          'miss',
          size,
          'hit',
        ])
      }
    })
  })

  test('asks again without validators when a 304 finds the body gone', async () => {
    const dir = tempDir()
    const answer = fresh('hello', { 'Cache-Control': 'no-cache', ETag: '"1"' })
    const stub = origin(
      (request) => (headerOf(request, 'if-none-match') ? Response.make(304) : answer),
      { cache: Cache.directory(dir) },
    )
    await statusOf(stub)
    fs.rmSync(filesIn(dir).sort((a, b) => a.length - b.length)[0])
    expect(await textOf(stub.send(GET(url)))).toBe('hello')
  })

  test('may be removed while in use, or be impossible to make', async () => {
    const dir = tempDir()
    const stub = origin(() => fresh(), { cache: Cache.directory(dir) })
    await statusOf(stub)
    fs.rmSync(dir, { recursive: true })
    expect([await statusOf(stub), await statusOf(stub)]).toEqual(['miss', 'hit'])
    const blocked = origin(() => fresh(), {
      cache: Cache.directory(join(filesIn(dir)[0], 'below')),
    })
    expect([await statusOf(blocked), await statusOf(blocked)]).toEqual(['miss', 'miss'])
  })

  test('outlives a kill in mid-write, whose file goes once it is old, and leaves other files alone', async () => {
    const dir = tempDir()
    let count = 0
    const { url } = await serve((_, response) => {
      response.setHeader('Cache-Control', 'max-age=60')
      if (count++ === 0) response.write('the first half')
      else response.end('whole')
    })
    const child = startScript(
      `ua.Client.make({ cache: ua.Cache.directory('${dir}') })().send(ua.GET('${url}'))()`,
    )
    await until(() => fs.existsSync(join(dir, 'v1')) && bytesIn(dir) > 0)
    child.kill('SIGKILL')
    await once(child, 'close')
    const [leftover] = filesIn(dir)
    const notes = join(dir, 'v1', 'notes.txt')
    fs.writeFileSync(notes, 'mine')
    for (const file of [leftover, notes]) fs.utimesSync(file, 1, 1)
    expect(await textOf(newClient({ cache: Cache.directory(dir) }).send(GET(url)))).toBe('whole')
    expect([leftover, notes].map(fs.existsSync)).toEqual([false, true])
  })
})

describe('a store of the user’s', () => {
  const faults = {
    throws: () => {
      throw new Error('down')
    },
    rejects: () => Promise.reject(new Error('down')),
    'gives nonsense': () => 'nonsense',
  }

  describe.each(['get', 'set'])('whose %s', (name) => {
    test.each([...Object.entries(faults), ['hangs', () => new Promise(() => {})]] as const)(
      '%s is a miss',
      async (_, fault) => {
        const store = Object.assign(new Map(), { [name]: fault })
        const stub = origin((_, count) => fresh(String(count)), { cache: Cache.from(store) })
        expect([await textOf(stub.send(GET(url))), await textOf(stub.send(GET(url)))]).toEqual([
          '1',
          '2',
        ])
      },
    )
  })

  test('that hangs fails no request with a short timeout, and is then left alone', async () => {
    const hang = jest.fn(() => new Promise<undefined>(() => {}))
    const stub = origin(() => fresh(), {
      cache: Cache.from({ get: hang, set: hang, delete: hang }),
    })
    const hasty = (request: ua.Request) => succeeds(stub.send(ua.withTimeout(600)(request)))
    await Promise.all([GET, GET, GET, POST, POST].map((make) => hasty(make(url))))
    await statusOf(stub)
    hang.mockClear()
    await statusOf(stub)
    expect(hang).not.toHaveBeenCalled()
  })

  test('that keeps only a Buffer intact, as Keyv does, gets hits', async () => {
    const texts = new Map<string, string>()
    const store = {
      get: (key: string) => Buffer.from(texts.get(key) ?? '', 'base64'),
      set: (key: string, value: Uint8Array) =>
        texts.set(key, Buffer.isBuffer(value) ? value.toString('base64') : JSON.stringify(value)),
      delete: (key: string) => texts.delete(key),
    }
    const stub = origin(() => fresh(Uint8Array.of(0, 255)), { cache: Cache.from(store) })
    await statusOf(stub)
    const { cache, body } = await succeeds(stub.send(GET(url)))
    expect([cache, ...body]).toEqual(['hit', 0, 255])
  })

  test('is only read for an answer that cannot be stored', async () => {
    const store = { get: jest.fn(), set: jest.fn(), delete: jest.fn() }
    await statusOf(
      origin(() => fresh('', { 'Cache-Control': 'no-store' }), { cache: Cache.from(store) }),
    )
    expect([store.get, store.set, store.delete].map(({ mock }) => mock.calls.length)).toEqual([
      2, 0, 0,
    ])
  })

  test('that is full does not serve what a newer answer has replaced', async () => {
    const store = new Map()
    const stub = origin((_, count) => fresh(String(count)), { cache: Cache.from(store) })
    await statusOf(stub)
    store.set = faults.throws
    await succeeds(stub.send(ua.withCacheMode('reload')(GET(url))))
    expect(await textOf(stub.send(GET(url)))).toBe('3')
  })

  test('does not take an answer that was on its way during the POST of another client', async () => {
    const cache = Cache.from(new Map())
    const { open, opened } = gate()
    const slow = origin(() => opened.then(() => fresh('old')), { cache })
    const other = origin(() => fresh('new', { 'Cache-Control': 'no-cache' }), { cache })
    await statusOf(other)
    const pending = statusOf(slow)
    await until(() => slow.requests().length)
    await succeeds(other.send(POST(url)))
    open()
    await pending
    expect(await textOf(other.send(GET(url)))).toBe('new')
  })

  test.each<[string, ua.Combinator, string, boolean]>([
    ['a quoted cookie', ua.withHeader('Cookie', 'a=1; id="SECRET-1"'), 'SECRET-1', false],
    ['a password', ua.withBasicAuth('a', 'SECRET-1'), 'SECRET-1', false],
    ['a token in an inner URL', ua.withQuery({ next: '/in?token=SECRET-1' }), 'SECRET-1', false],
    ['a key with a space', ua.withQuery({ key: 'SECRET 1' }), 'SECRET+1', false],
    ['a word of Cache-Control', ua.withHeader('Cookie', 'a=max-age'), '', true],
  ])('gets no header that repeats %s, unless by chance', async (_, configure, echoed, stored) => {
    const store = new Map()
    await succeeds(
      origin(() => fresh('', { 'X-Echo': echoed }), { cache: Cache.from(store) }).send(
        configure(GET(url)),
      ),
    )
    expect(store.size > 0).toBe(stored)
  })

  test('that fails to delete does not serve what a POST has outdated', async () => {
    const store = Object.assign(new Map(), { delete: faults.rejects })
    const stub = origin((_, count) => fresh(String(count)), { cache: Cache.from(store as never) })
    const texts: unknown[] = []
    for (const request of [GET, GET, POST, GET]) texts.push(await textOf(stub.send(request(url))))
    expect(texts).toEqual(['1', '1', '2', '3'])
  })

  test('that gives the value of another key is a miss', async () => {
    const store = new Map<string, Uint8Array>()
    const stub = origin((request) => fresh(request.url), { cache: Cache.from(store) })
    await statusOf(stub, 'a')
    await statusOf(stub, 'b')
    const [keys, values] = [[...store.keys()], [...store.values()]]
    keys.forEach((key, index) => store.set(key, values[(index + 3) % 6]))
    expect(await textOf(stub.send(GET(url)))).toBe(url)
  })

  test('whose record has the wrong size of a body is a miss', async () => {
    const store = new Map<string, Uint8Array>()
    const stub = origin(() => fresh('hello'), { cache: Cache.from(store) })
    await statusOf(stub)
    const [key, record] = [...store].find(([, value]) => Buffer.from(value).includes('"size":5'))!
    const json = Buffer.from(record).toString().slice(65).replace('"size":5', '"size":4')
    const checksum = createHash('sha256')
      .update(key.slice(-64) + json)
      .digest('hex')
    store.set(key, Buffer.from(`${checksum}\n${json}`))
    expect(await statusOf(stub)).toBe('miss')
  })

  test('is left no body that an answer has replaced', async () => {
    const store = new Map()
    const stub = origin(() => fresh('hello', { 'Cache-Control': 'no-cache' }), {
      cache: Cache.from(store),
    })
    for (let count = 0; count < 5; count++) await statusOf(stub)
    expect(store.size).toBe(3)
    await succeeds(stub.send(POST(url)))
    expect(store.size).toBe(0)
  })
})
