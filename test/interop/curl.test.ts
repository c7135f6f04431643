import { flow, identity, pipe } from 'fp-ts/function'
import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import * as ua from '../../src'
import { CookieFile, CookieJar, GET, POST, Request } from '../../src'
import { tempDir } from '../support/cleanup'
import { jsonOf, newClient, succeeds } from '../support/outcomes'
import { echo, serve } from '../support/servers'

const run = async (command: string, ...args: string[]) =>
  (await promisify(execFile)(command, args, { env: process.env, maxBuffer: 2 ** 24 })).stdout

const hostile = `'"$(echo run)\`echo run\` \\ %s {a,b}[1-2] @file`

const withTempFile = (request: Request) => {
  const path = join(tempDir(), "it's $HOME.bin")
  writeFileSync(path, Uint8Array.of(0, 10, 255))
  return ua.withMultipart({ file: ua.Part.file(path), text: hostile })(request)
}

test.each<[string, ua.Combinator]>([
  ['no body', identity],
  ['another method', flow(ua.withMethod('DELETE'), ua.withQuery({ hostile }))],
  [
    'odd headers',
    flow(ua.withHeaders({ A: hostile, B: '', C: 'caf\xe9' }), ua.withoutHeader('User-Agent')),
  ],
  [
    'credentials and cookies',
    flow(
      ua.withBasicAuth('me', hostile),
      ua.withCookies(CookieJar.setCookie('a=1', '127.0.0.1', 0)(CookieJar.empty)),
    ),
  ],
  ['text', ua.withText(`@${hostile}\né\n`)],
  ['a GET with JSON', flow(ua.withMethod('GET'), ua.withJson({ hostile }))],
  ['every byte', ua.withBytes(Uint8Array.from({ length: 256 }, (_, at) => (at + 45) % 256))],
  ['a file in a form', withTempFile],
])('toCurl sends what send does: %s', async (_, change) => {
  const { url } = await serve(echo)
  const request = change(POST(`${url}/p?a[]={x}`))
  const comparable = ({ headers, ...rest }: any) => {
    // Each side names its own codings and draws its own boundary.
    const boundary = /boundary=(.*)/.exec(headers['content-type'] ?? '')?.[1]
    const kept = {
      ...headers,
      'accept-encoding': 'accept-encoding' in headers,
      ...(boundary && { 'content-length': '' }),
    }
    return JSON.parse(JSON.stringify({ ...rest, headers: kept }).replaceAll(boundary ?? 'B', 'B'))
  }
  const byCurl = JSON.parse(await run('sh', '-c', Request.toCurl(request)))
  expect(comparable(byCurl)).toEqual(comparable(await jsonOf(newClient().send(request))))
})

test('the command for an invalid request says why, and fails', async () => {
  await expect(run('sh', '-c', Request.toCurl(GET('')))).rejects.toThrow('invalid request')
})

test('curl reads our cookies.txt, and we read its own', async () => {
  const lines = ['plain=1', 'hidden=a b; HttpOnly; Max-Age=1000', 'empty=', 'deep=1; Path=/other']
  const { url } = await serve((request, response) =>
    echo(request, response.setHeader('set-cookie', lines)),
  )
  const [ours, theirs] = ['ours', 'theirs'].map((name) => join(tempDir(), name))
  const { send } = newClient()
  await succeeds(CookieFile.save(ours, 'netscape')((await succeeds(send(GET(url)))).cookies))

  const byCurl = JSON.parse(await run('curl', '-s', '-b', ours, url))
  await run('curl', '-s', '-c', theirs, url)
  const byUs = await jsonOf(
    pipe(GET(url), ua.withCookies(await succeeds(CookieFile.load(theirs))), send),
  )
  for (const { headers } of [byCurl, byUs])
    expect(headers.cookie.split('; ').sort()).toEqual(['empty=', 'hidden=a b', 'plain=1'])
})
