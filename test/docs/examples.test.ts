// Runs what `tsc -p docs/examples` has built.

import { execFile } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { tempDir } from '../support/cleanup'
import { root, run } from '../support/command'
import { closedPort, serve } from '../support/servers'

const example = (name: string, ...args: string[]) =>
  run([process.execPath, `build/examples/${name}.js`, ...args])

test('the tour shows a query, a redirect, gzip, decoded JSON and errors', async () => {
  const lines = (await example('tour')).trim().split('\n')
  expect(lines).toEqual(
    [
      '/search?q=caf%C3%A9%20au%20lait&tags=hot&tags=new',
      '301 to',
      'gzip',
      '"café au lait", tagged hot and new',
      'StatusError',
      'id: expected string, got 1',
      'InvalidRequest',
    ].map((text) => expect.stringContaining(text)),
  )
})

test('the tour fetches a URL, or says why it cannot', async () => {
  const { url } = await serve((_, response) => response.end('hello'))
  expect(await example('tour', url)).toMatch(/^HTTP\/1.1 200 OK\n.*hello/s)
  await expect(example('tour', `127.0.0.1:${await closedPort()}`)).rejects.toThrow('ConnectError')
})

test('the API client tells its statuses apart, and passes its own tests', async () => {
  expect(await example('books')).toMatch(/Flatland.*no such book.*the title is empty/s)
  expect(await example('books.test')).toMatch(/pass 5\b/)
})

test('the API client sends its filter in the style of the server, and reads a 64-bit id', async () =>
  expect(await example('books')).toContain('1234567890123456789n'))

test('the chat is read to its end', async () =>
  expect(await example('chat')).toBe('Edwin Abbott did.\n'))

test('each hop is signed', async () =>
  expect(await example('signing')).toBe('Both signatures were good\n'))

test('the login outlasts its process', async () => {
  const file = join(tempDir(), 'cookies.json')
  expect(await example('login', file)).toBe('Sent the login form\nWelcome\n')
  expect(await example('login', file)).toBe('Welcome\n')
})

test('the download is whole', async () => {
  const file = join(tempDir(), 'large.bin')
  await example('download', file)
  expect(statSync(file).size).toBe(64 * 2 ** 20)
})

test('the crawl reads each page once, in its own charset', async () => {
  const lines = (await example('crawl')).trim().split('\n')
  expect(lines.map((line) => line.split('/site/')[1]).sort()).toEqual([
    ': Café – 5 € (windows-1252)',
    'el: Γεια (iso-8859-7)',
    'gone: the server answered 404 Not Found',
    'ja: 日本 (shift_jis)',
    'ru: Привет (koi8-r)',
  ])
})

test('the crawl obeys robots.txt, and its second run is served from the cache', async () => {
  const { stderr } = await promisify(execFile)(process.execPath, ['build/examples/crawl.js'], {
    cwd: root,
  })
  expect(stderr.trim().split('\n')).toEqual([
    expect.stringContaining('Disallow: /site/drafts'),
    expect.stringContaining('all.zip: saved'),
    'The first run: miss miss miss miss miss miss',
    'The second run: hit hit hit hit hit hit',
  ])
})
