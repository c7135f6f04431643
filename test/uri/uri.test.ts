import fc from 'fast-check'
import { Uri } from '../../src'
import type { Parts } from '../../src/uri/uri'
import { check, deepFreeze, leftOf, rightOf } from '../support/values'

type Given = Parts & { querySeparator?: string }
const site = { scheme: 'http', host: 'a.test' }

test.each<[string, Given]>([
  ['http://a.test/', { scheme: 'HTTP', host: 'A.Test', port: 80 }],
  ['https://a.test:80/', { ...site, scheme: 'https', port: '080' }],
  ['http://xn--bcher-kva.test/', { ...site, host: 'bücher.test' }],
  ['http://[::1]:81/', { ...site, host: '0::1', port: 81 }],
  ['http://me:@a.test/', { ...site, username: 'me' }],
  ['http://:p%40%3A%2F@a.test/', { ...site, password: 'p@:/' }],
  ['http://a.test?a=1', { ...site, query: { a: 1, b: undefined } }],
  ['http://a.test/x#a%20%23', { ...site, path: 'x', fragment: 'a #' }],
  ['/a/7/', { path: ['', 'a', undefined, 7, ''] }],
  ['/', { path: [''] }],
  ['a%2Fb/%3F%23%2541', { path: ['a/b', '?#%41'] }],
  ['/A%2F/50%25/%C3%A9%20%3F', { path: '/%41%2f/50%/é ?' }],
  ['a%3Ab/c:d', { path: 'a:b/c:d' }],
  ['?a=x+y;b=1;b=2', { query: { b: [1, 2], a: 'x y' } }],
  ['?a=%26&b=2', { query: { a: '&', b: 2 }, querySeparator: '&' }],
  ['#top', { fragment: 'top' }],
  ['mailto:me@a.test', { scheme: 'mailto', path: 'me@a.test' }],
])('formats %s', (uri, parts) => expect(rightOf(Uri.format(deepFreeze(parts)))).toBe(uri))

test.each<[Given, RegExp]>([
  [{}, /needs a host, a path/],
  [{ path: [] }, /needs a host, a path/],
  [{ host: 'a.test' }, /needs a scheme/],
  [{ scheme: 'http', path: '/x' }, /http needs a host/],
  [{ ...site, scheme: 'http://' }, /not a scheme/],
  [{ ...site, host: 'a.test:81' }, /not a name/],
  [{ ...site, host: 'a.test/x' }, /not a name/],
  [{ ...site, host: 'é'.repeat(2000) }, /not a name/],
  [{ ...site, port: 65536 }, /port must be/],
  [{ path: '/', port: 81 }, /needs a host/],
  [{ path: ['a', '..'] }, /another path/],
  [{ path: ['.'] }, /another path/],
  [{ path: ['', '', 'b.test'] }, /read as a host/],
  [{ path: '\ud800' }, /surrogate/],
  [{ query: { a: 1 }, querySeparator: '=' }, /cannot separate/],
])('refuses parts that make no URI (%#)', (parts, why) => {
  expect(leftOf(Uri.format(parts)).message).toMatch(why)
})

test('toUrl joins parameters by & and wants a scheme', () => {
  expect(rightOf(Uri.toUrl({ ...site, query: { a: 1, b: 2 } })).href).toBe('http://a.test/?a=1&b=2')
  expect(leftOf(Uri.toUrl({ path: '/x' })).message).toMatch(/needs a scheme/)
})

test('an international host is still accepted once the code is hot', () => {
  const uris = Array.from({ length: 30_000 }, () =>
    rightOf(Uri.format({ ...site, host: 'é.test' })),
  )
  expect(uris.at(-1)).toBe('http://xn--9ca.test/')
})

test('any text stays inside its own part of a URL', () => {
  const text = fc.oneof(fc.string({ minLength: 1 }), fc.string({ unit: 'binary', minLength: 1 }))
  const segments = fc.array(
    text.filter((one) => !/^\.\.?$/.test(one)),
    { minLength: 1 },
  )
  check(
    fc.property(segments, text, (path, any) => {
      const url = rightOf(
        Uri.toUrl({ ...site, path, password: any, query: { q: any }, fragment: any }),
      )
      expect(url.host).toBe('a.test')
      expect(url.pathname.slice(1).split('/').map(decodeURIComponent)).toEqual(path)
      expect([url.password, url.hash.slice(1)].map(decodeURIComponent)).toEqual([any, any])
      expect(url.searchParams.get('q')).toBe(any)
    }),
  )
})
