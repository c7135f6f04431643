import { pipe } from 'fp-ts/lib/function.js'
import * as ua from 'fp-useragent'
import validate from 'har-validator'
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { chromium } from 'playwright-core'
import { serve } from './serve.cjs'

const { GET, Har, POST, Response } = ua
const bytes = Buffer.of(0, 255, 128)

const site = (request, response) => {
  const answer = (type, body, more) =>
    response.writeHead(200, { 'Content-Type': type, ...more }).end(body)
  const routes = {
    '/': () =>
      answer('text/html; charset=koi8-r', Buffer.from('<title>\xf0\xd2</title>', 'latin1')),
    '/moved': () =>
      response.writeHead(302, { Location: '/json', 'Set-Cookie': ['a=1', 'b=2'] }).end(),
    '/json': () =>
      answer('application/json', gzipSync('{"a":"é"}'), { 'Content-Encoding': 'gzip' }),
    '/bytes': () => answer('application/octet-stream', bytes),
    '/echo': () =>
      request.pipe(response.writeHead(200, { 'Content-Type': 'text/plain; charset=utf-8' })),
    '/reset': () => request.socket.destroy(),
  }
  return (routes[request.url.split('?')[0]] ?? (() => response.writeHead(204).end()))()
}

test('what a recorder writes passes the schema of HAR 1.2', async (t) => {
  const { url } = await serve(t, site)
  const recorder = Har.recorder()()
  const bodies = [ua.withJson('é'), ua.withBytes(bytes), ua.withMultipart({ a: new Blob([bytes]) })]
  const requests = [
    ...['/', '/moved', '/bytes?a[]=1&b={x}|^%&token=t', '/none', '/reset'].map((path) =>
      GET(url + path),
    ),
    ...bodies.map((body) => body(POST(`${url}/echo`))),
    ua.withoutDecompression(GET(`${url}/json`)),
  ]
  for (const request of requests) await ua.Client.make({ recorder })().send(request)()
  const har = JSON.parse(Har.format(recorder.har()))
  assert.equal(har.log.entries.length, requests.length + 1)
  await validate.har(har).catch(({ errors }) => assert.fail(JSON.stringify(errors)))
  delete har.log.entries[0].timings
  await assert.rejects(validate.har(har))
})

test('what Chromium records is replayed', async (t) => {
  const { url, close } = await serve(t, site)
  const dir = mkdtempSync(join(tmpdir(), 'fp-useragent-'))
  const path = join(dir, 'page.har')
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? String(execFileSync('which', ['chromium'])).trim(),
    args: [
      '--disable-quic',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  })
  t.after(() => browser.close().then(() => rmSync(dir, { recursive: true })))
  const context = await browser.newContext({ recordHar: { path } })
  const page = await context.newPage()
  await page.goto(`${url}/#top`)
  await page.evaluate(async () => {
    const form = new FormData()
    form.append('a', '1')
    const read = (path, body) =>
      fetch(path, body && { method: 'POST', body }).then((answer) => answer.arrayBuffer(), String)
    for (const path of ['/moved', '/bytes?a[]=1', '/reset']) await read(path)
    for (const body of ['"é"', '2', new URLSearchParams({ a: 'b c' }), form])
      await read('/echo', body)
  })
  await context.close()
  close()

  const { send } = ua.Stub.client(Har.replay(Har.parse(readFileSync(path)).right))
  const answer = async (request) => {
    const { left, right } = await send(request)()
    return right ?? assert.fail(left.message)
  }
  const echoed = async (body) => Response.text(await pipe(POST(`${url}/echo`), body, answer))
  assert.equal(Response.text(await answer(GET(url))), '<title>Пр</title>')
  const moved = await answer(GET(`${url}/moved`))
  assert.deepEqual(
    [Response.text(moved), ua.CookieJar.toArray(moved.cookies).length],
    ['{"a":"é"}', 2],
  )
  assert.deepEqual([...(await answer(GET(`${url}/bytes?a[]=1`))).body], [...bytes])
  assert.match(await echoed(ua.withMultipart({ a: 1 })), /name="a"/)
  assert.deepEqual(
    [
      await echoed(ua.withForm({ a: 'b c' })),
      await echoed(ua.withJson(2)),
      await echoed(ua.withJson('é')),
    ],
    ['a=b+c', '2', '"é"'],
  )
  assert.equal((await send(GET(`${url}/reset`))()).left._tag, 'ConnectionLost')
})
