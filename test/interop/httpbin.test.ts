import { pipe } from 'fp-ts/function'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ua from '../../src'
import { GET, Part, POST } from '../../src'
import { tempDir } from '../support/cleanup'
import { freePorts, startDaemon } from '../support/daemons'
import { jsonOf, newClient, succeeds, textOf } from '../support/outcomes'

let base = ''
let stop: () => Promise<void>
beforeAll(async () => {
  const [port] = await freePorts(1)
  base = `http://127.0.0.1:${port}`
  stop = await startDaemon(port, [
    '/usr/bin/gunicorn',
    '--bind',
    `127.0.0.1:${port}`,
    'httpbin:app',
  ])
})
afterAll(() => stop())

const send = (request: ua.Request) => newClient().send(ua.withBaseUrl(base)(request))
const awkward = { 'a b&c': 'Zoë =+%\r\n🦋', list: ['1', '2'] }

test('a query and a form are read back', async () => {
  const seen = await jsonOf(pipe(POST('/post'), ua.withQuery(awkward), ua.withForm(awkward), send))
  expect([seen.args, seen.form]).toEqual([awkward, awkward])
})

test('a form is multipart if its Content-Type says so', async () => {
  const type = 'multipart/form-data; boundary=mine'
  const seen = await jsonOf(
    pipe(POST('/post'), ua.withHeader('Content-Type', type), ua.withForm(awkward), send),
  )
  expect([seen.form, seen.headers['Content-Type']]).toEqual([awkward, type])
})

test('text, bytes and a file from disk are read back from a multipart form', async () => {
  const path = join(tempDir(), 'résumé "1".txt')
  const text = 'a line\r\n--\r\n'.repeat(50_000)
  writeFileSync(path, text)
  const fields = {
    ...awkward,
    file: Part.file(path),
    image: Part.of(Uint8Array.of(255, 0), { filename: 'a.png' }),
  }
  const seen = await jsonOf(pipe(POST('/post'), ua.withMultipart(fields), send))
  expect([seen.form, seen.files.file === text, seen.files.image]).toEqual([
    awkward,
    true,
    'data:image/png;base64,/wA=',
  ])
})

test('a chunked stream is read back', async () => {
  expect(
    (
      await jsonOf(
        pipe(
          POST('/post'),
          ua.withStream(() => ['a', 'é']),
          send,
        ),
      )
    ).data,
  ).toBe('aé')
})

test.each([
  ['/basic-auth/me/pw', ua.withBasicAuth],
  ['/digest-auth/auth/me/pw/MD5', ua.withDigestAuth],
  ['/digest-auth/auth/me/pw/SHA-256', ua.withDigestAuth],
  ['/digest-auth/auth-int/me/pw/MD5', ua.withDigestAuth],
])('%s lets the right password in, and no other', async (path, auth) => {
  const statusWith = async (password: string) =>
    (await succeeds(send(auth('me', password)(GET(path))))).status
  expect([await statusWith('pw'), await statusWith('no')]).toEqual([200, 401])
})

test.each(['gzip', 'deflate', 'brotli'])('/%s is decompressed', async (path) => {
  expect((await jsonOf(send(GET(path)))).method).toBe('GET')
})

test('a session keeps and drops the cookies that redirects set', async () => {
  const session = await succeeds(ua.Session.open({ client: newClient() }))
  await textOf(session.send(GET(`${base}/cookies/set?a=1&b=2`)))
  expect(await jsonOf(session.send(GET(`${base}/cookies/delete?a`)))).toEqual({
    cookies: { b: '2' },
  })
})
