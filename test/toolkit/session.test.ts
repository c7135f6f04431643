import { pipe } from 'fp-ts/function'
import { existsSync, lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ua from '../../src'
import { Cookie, CookieFile, CookieJar, GET, Session } from '../../src'
import { afterTest, tempDir } from '../support/cleanup'
import { failsWith, newClient, readAll, succeeds, textOf, until } from '../support/outcomes'
import { serve } from '../support/servers'

const pairs = (jar: CookieJar) =>
  CookieJar.toArray(jar).map(({ name, value }) => `${name}=${value}`)
const jarOf = (name: string, value = '1') =>
  CookieJar.fromArray([Cookie.make(name, value, { domain: '127.0.0.1' })])
const onDisk = async (path: string) => pairs(await succeeds(CookieFile.load(path)))

/** Sets the cookie in the query, and answers with the Cookie header. `/held` waits to be let go. */
const start = async (options?: ua.SessionOptions) => {
  const held: Array<() => void> = []
  const { url } = await serve(({ url = '', headers }, response) => {
    const line = decodeURIComponent(url.split('?')[1] ?? '')
    const answer = () =>
      response
        .writeHead(url.startsWith('/loop') ? 302 : 200, { 'set-cookie': line, location: '/loop' })
        .end(headers.cookie)
    if (url.startsWith('/held')) held.push(answer)
    else answer()
  })
  const session = await succeeds(Session.open(options))
  afterTest(session.close)
  return { url, held, session, visit: (path: string) => textOf(session.send(GET(url + path))) }
}

test('cookies last from one request to the next, on every way of sending and through an error', async () => {
  const { url, session, visit } = await start({ jar: jarOf('a') })
  await succeeds(session.sendStream(readAll)(GET(`${url}/?b=1`)))
  await succeeds(session.download(join(tempDir(), 'x'))(GET(`${url}/?c=1`)))
  await failsWith('TooManyRedirects', session.send(GET(`${url}/loop?d=1`)))
  expect(await visit('/')).toBe('a=1; b=1; c=1; d=1')
})

test("a request's own jar counts for that request alone, and its answer for the session", async () => {
  const { url, session, visit } = await start({ jar: jarOf('a') })
  const [first, second] = [jarOf('sid', 'first'), jarOf('sid', 'second')]
  const sent = (jar: CookieJar) =>
    textOf(pipe(GET(`${url}/?b=1`), ua.withCookies(jar), session.send))
  expect([await sent(first), await sent(second), await sent(first), await visit('/')]).toEqual([
    'a=1; sid=first',
    'a=1; b=1; sid=second',
    'a=1; b=1; sid=first',
    'a=1; b=1',
  ])
})

test('a request that is sent again brings no deleted cookie back', async () => {
  const { url, session, visit } = await start({ jar: jarOf('a') })
  const { request } = await succeeds(session.send(GET(url)))
  await visit('/?a=; Max-Age=0')
  expect(await textOf(session.send(request))).toBe('')
})

test('a session keeps its cookies over a middleware that sets a jar, and over another session', async () => {
  const adding: ua.Middleware = (next) => (request) => next(ua.withCookies(jarOf('m'))(request))
  const inner = await start({ client: newClient({ middleware: [adding] }) })
  const outer = await start({ client: inner.session, jar: jarOf('o') })
  expect(await outer.visit('/?a=1')).toBe('o=1; m=1')
  expect([pairs(inner.session.cookies()), pairs(outer.session.cookies())]).toEqual([
    ['a=1'],
    ['o=1', 'a=1'],
  ])
})

test('concurrent requests run in parallel, lose no cookie and bring no deleted one back', async () => {
  const { session, held, visit } = await start({ jar: jarOf('old') })
  const runs = Array.from({ length: 30 }, (_, at) => visit(`/held?c${at}=1`))
  await until(() => held.length === 30)
  await visit('/?old=; Max-Age=0')
  for (const answer of held.reverse()) answer()
  await Promise.all(runs)
  expect(pairs(session.cookies()).sort()).toEqual(runs.map((_, at) => `c${at}=1`).sort())
})

test('a jar that came out of the session brings nothing back into it', async () => {
  const { url, session, visit } = await start()
  const { cookies } = await succeeds(session.send(GET(`${url}/?a=1`)))
  await visit('/?a=; Max-Age=0')
  expect(await textOf(pipe(GET(url), ua.withCookies(cookies), session.send))).toBe('')
})

test('a session runs on a given client, and leaves it open', async () => {
  const client = ua.Stub.client(() => ua.Response.make(200, { 'Set-Cookie': 'a=1' }))
  const session = await succeeds(Session.open({ client }))
  await succeeds(session.send(GET('a.test')))
  await session.close()
  await succeeds(client.send(GET('a.test')))
  expect([pairs(session.cookies()), client.requests().length]).toEqual([['a=1'], 2])
})

describe('with a file', () => {
  let file = ''
  beforeEach(() => void (file = join(tempDir(), 'jar')))

  test('autosave has each change on disk when send returns, for its owner alone', async () => {
    const { session, visit } = await start({ file, autosave: true })
    await visit('/')
    expect(existsSync(file)).toBe(false)
    await Promise.all(
      ['a', 'b', 'c'].map(async (name) => {
        await visit(`/?${name}=1`)
        expect(readFileSync(file, 'utf8')).toContain(`"name":"${name}"`)
      }),
    )
    expect(statSync(file).mode & 0o777).toBe(0o600)
    await succeeds(session.modifyCookies(CookieJar.remove({ name: 'b' })))
    expect(pairs((await succeeds(Session.open({ file }))).cookies()).sort()).toEqual(['a=1', 'c=1'])
  })

  test('without autosave it is written by save, in the format that it had', async () => {
    await succeeds(CookieFile.save(file, 'netscape')(jarOf('a', 'caf\xe9')))
    const { session, visit } = await start({ file })
    await visit('/?b=1')
    expect(await onDisk(file)).toEqual(['a=caf\xe9'])
    await succeeds(session.save)
    expect(await onDisk(file)).toEqual(['a=caf\xe9', 'b=1'])
    expect(readFileSync(file, 'latin1')).toMatch(/^# Netscape/)
  })

  test("another program's file is kept beside the new one", async () => {
    const state = '{"cookies":[{"name":"a","value":"1","domain":"127.0.0.1"}],"origins":[1]}'
    writeFileSync(file, state)
    const { visit } = await start({ file, autosave: true })
    await visit('/?b=1')
    await visit('/?c=1')
    expect([await onDisk(file), readFileSync(`${file}.bak`, 'utf8')]).toEqual([
      ['a=1', 'b=1', 'c=1'],
      state,
    ])
  })

  test('one that cannot be read names its line, and is left alone', async () => {
    writeFileSync(file, '# cookies\nnonsense\n')
    expect(
      (await failsWith('FileError', Session.open({ file, autosave: true }))).message,
    ).toContain('line 2')
    expect(readFileSync(file, 'utf8')).toBe('# cookies\nnonsense\n')
  })

  test('a save that fails is an error of the request, which was sent', async () => {
    const { url, session } = await start({ file: join(file, 'no', 'folder'), autosave: true })
    const error = await failsWith('FileError', session.send(GET(`${url}/?a=1`)))
    expect(error).toMatchObject({ requestSent: true, url: `${url}/?a=1` })
    expect(pairs(session.cookies())).toEqual(['a=1'])
  })

  test('a symbolic link is written through', async () => {
    symlinkSync('real', file)
    await succeeds(CookieFile.save(file)(jarOf('a')))
    expect([lstatSync(file).isSymbolicLink(), await onDisk(join(file, '../real'))]).toEqual([
      true,
      ['a=1'],
    ])
  })

  test('options that cannot work are refused', async () => {
    await failsWith('InvalidRequest', Session.open({ autosave: true }))
    await failsWith('InvalidRequest', (await succeeds(Session.open())).save)
    await failsWith('InvalidRequest', CookieFile.save(file, 'yaml' as never)(CookieJar.empty))
    expect((await failsWith('FileError', CookieFile.load(file))).code).toBe('ENOENT')
  })
})
