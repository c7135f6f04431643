// Cookie files as the real Python, wget and curl save them.

import * as O from 'fp-ts/Option'
import { join } from 'node:path'
import { CookieFile, CookieJar } from '../../src'
import { tempDir } from '../support/cleanup'
import { run } from '../support/command'
import { succeeds } from '../support/outcomes'
import { serve } from '../support/servers'

// The name goes to loopback by a proxy, which the server plays too.
const python = (jar: string) => (url: string, file: string, proxy: string) => [
  ...['python3', '-X', 'utf8', '-c'],
  `import http.cookiejar, urllib.request as r
jar = http.cookiejar.${jar}()
r.build_opener(r.ProxyHandler({'http': '${proxy}'}), r.HTTPCookieProcessor(jar)).open('${url}')
jar.save('${file}', ignore_discard=True)`,
]

const tools = {
  MozillaCookieJar: python('MozillaCookieJar'),
  LWPCookieJar: python('LWPCookieJar'),
  wget: (url: string, file: string, proxy: string) => [
    ...['wget', '--no-config', '-qO-', '-e', `http_proxy=${proxy}`],
    ...['--keep-session-cookies', '--save-cookies', file, url],
  ],
  curl: (url: string, file: string, proxy: string) => [
    'curl',
    '-qsg',
    '-x',
    proxy,
    '-c',
    file,
    url,
  ],
}

const cookies = ['a=1', 'b="x y"; Max-Age=9999; HttpOnly', 'c=', 'd=caf\xc3\xa9', 'e=a=b,c\\d']

describe.each(Object.entries(tools))('a file from %s', (_, command) => {
  test.each([
    'www.example.test',
    'intranet:8080',
    'localhost:8080',
    '127.0.0.1:8080',
    '[::1]:8080',
    '[::1]',
  ])('gives back the cookies of %s', async (host) => {
    const proxy = await serve((_, response) => response.setHeader('set-cookie', cookies).end())
    const [url, file] = [`http://${host}/`, join(tempDir(), 'cookies')]
    await run(command(url, file, proxy.url))
    const header = CookieJar.cookieHeader(url, Date.now())(await succeeds(CookieFile.load(file)))
    expect(O.toUndefined(header)?.split('; ').sort()).toEqual(
      cookies.map((line) => line.split(';')[0]),
    )
  })
})
