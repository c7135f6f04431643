import { flow, pipe } from 'fp-ts/function'
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import * as U from '../../src'
import { tempDir } from '../support/cleanup'
import { failsWith, newClient, readAll, sleep, succeeds, textOf } from '../support/outcomes'
import { type Handler, serve } from '../support/servers'
import { fetchWire, socketWires } from '../support/wires'

const { GET } = U
const text = 'abcd'.repeat(50_000)

const hashOf = (body: string, algorithm = 'sha256') =>
  `${algorithm}-${createHash(algorithm).update(body).digest('base64')}`

const expecting = (integrity: string) => U.withFetchOptions({ integrity })
const [right, wrong] = [expecting(hashOf(text)), expecting(hashOf('other'))]

const site: Handler = ({ url }, response) => {
  if (url === '/moved') return response.writeHead(302, { Location: '/' }).end('moved')
  if (url === '/gzip')
    return response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(text))
  return response.writeHead(200, { 'Cache-Control': 'max-age=60' }).end(text)
}

const mismatch = async (task: Parameters<typeof failsWith>[1]) =>
  expect((await failsWith('DecodeError', task)).code).toBe('INTEGRITY_MISMATCH')

describe.each([...socketWires, fetchWire])('over $name', ({ serve, client }) => {
  test.each(['/', '/moved', '/gzip'])('the last body of %s is checked, as read', async (path) => {
    const request = GET((await serve(site)).url + path)
    const { send, sendStream } = client()
    expect(await textOf(send(right(request)))).toBe(text)
    await succeeds(sendStream(readAll)(right(request)))
    await mismatch(send(wrong(request)))
    await mismatch(sendStream(readAll)(wrong(request)))
  })
})

test('any hash of the strongest algorithm will do, and none of a weaker one', async () => {
  const request = GET((await serve(site)).url)
  const sendWith = (...hashes: string[]) => newClient().send(expecting(hashes.join(' '))(request))
  await succeeds(sendWith(hashOf('other', 'sha512'), hashOf(text, 'sha512'), hashOf('other')))
  await mismatch(sendWith(hashOf(text), hashOf('other', 'sha384')))
  await failsWith('InvalidRequest', sendWith('md5-AAAA'))
})

test('a download with the wrong hash leaves the old file', async () => {
  const path = join(tempDir(), 'file')
  writeFileSync(path, 'old')
  await mismatch(pipe(GET((await serve(site)).url), wrong, newClient().download(path)))
  expect(readFileSync(path, 'utf8')).toBe('old')
})

test('a resumed download is checked as a whole', async () => {
  const { url } = await serve(async ({ headers: { range } }, response) => {
    const from = Number(/\d+/.exec(range ?? '')?.[0])
    const rest = { ETag: '"1"', 'Content-Range': `bytes ${from}-3/4` }
    if (from > 0) return response.writeHead(206, rest).end('abcd'.slice(from))
    response.writeHead(200, { ETag: '"1"', 'Content-Length': 4 })
    for (const piece of 'abc') await (response.write(piece), sleep(30))
    return response.destroy()
  })
  const path = join(tempDir(), 'file')
  const download = (body: string) =>
    pipe(
      GET(url),
      U.withRetry({ limit: 1, baseDelay: 0 }),
      expecting(hashOf(body)),
      newClient().download(path),
    )
  await mismatch(download('cd'))
  await succeeds(download('abcd'))
  expect(readFileSync(path, 'utf8')).toBe('abcd')
})

test.each<[string, U.ClientOptions]>([
  ['a cache', { cache: U.Cache.memory() }],
  ['eachHop', { eachHop: [(next) => flow(U.withHeader('X-A', '1'), next)] }],
])('the check holds with %s', async (_, options) => {
  const request = GET(`${(await serve(site)).url}/moved`)
  const { send } = newClient(options)
  for (const _ of [1, 2]) {
    expect(await textOf(send(right(request)))).toBe(text)
    await mismatch(send(wrong(request)))
  }
})
