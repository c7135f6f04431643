// Which cookie replaces which, and which goes when a site has too many.

import * as O from 'fp-ts/Option'
import { CookieJar } from '../../src'

const set = (jar: CookieJar, url: string, ...lines: string[]) =>
  lines.reduce((all, line) => CookieJar.setCookie(line, url, 0)(all), jar)
const sent = (jar: CookieJar, url: string) => O.toUndefined(CookieJar.cookieHeader(url, 0)(jar))

const [secure, plain] = ['https://example.test/', 'http://example.test/']
const many = (attributes = '') => Array.from({ length: 180 }, (_, at) => `c${at}=1${attributes}`)

test('a host-only cookie and a domain cookie of one name are two cookies', () => {
  const both = set(CookieJar.empty, secure, 'sid=wide; Domain=example.test', 'sid=own')
  expect(sent(both, secure)).toBe('sid=wide; sid=own')
  expect(sent(set(both, secure, 'sid=; Max-Age=0'), secure)).toBe('sid=wide')
  expect(sent(set(both, secure, 'sid=; Max-Age=0; Domain=example.test'), secure)).toBe('sid=own')
})

test('plain HTTP cannot flood a Secure cookie out', () => {
  const jar = set(set(CookieJar.empty, secure, 'sid=safe; Secure'), plain, ...many(), 'sid=plain')
  expect([sent(jar, secure)?.split('; ')[0], CookieJar.toArray(jar).length]).toEqual([
    'sid=safe',
    180,
  ])
})

test('a site that is full of Secure cookies takes another only if that is Secure too', () => {
  const full = set(CookieJar.empty, secure, ...many('; Secure'))
  expect(CookieJar.toArray(set(full, plain, 'a=1'))).toEqual(CookieJar.toArray(full))
  expect(sent(set(full, secure, 'a=1; Secure'), secure)).toMatch(/^c1=1; .*; a=1$/)
})
