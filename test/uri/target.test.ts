import { appendQuery, resolveTarget } from '../../src/uri/target'

test.each([
  ['a.test/x', 'http://a.test/x'],
  ['localhost:3000', 'http://localhost:3000/'],
  ['127.0.0.1:81?a', 'http://127.0.0.1:81/?a'],
  ['[::1]:81/x', 'http://[::1]:81/x'],
  ['//a.test', 'http://a.test/'],
  [' HTTPS://A.test:443/a/../é b#top\n', 'https://a.test/%C3%A9%20b'],
  ['http://bücher.test', 'http://xn--bcher-kva.test/'],
  ["http://a.test/?q='%7e'", "http://a.test/?q='%7e'"],
  ['http://a.test/?', 'http://a.test/?'],
])('resolves %j to %s', (url, href) => expect(resolveTarget(url).href).toBe(href))

test('takes a URL apart', () => {
  expect(resolveTarget('https://me:p%40%@[::1]/x?y#z')).toEqual({
    href: 'https://[::1]/x?y',
    origin: 'https://[::1]',
    secure: true,
    host: '[::1]',
    hostname: '::1',
    port: 443,
    path: '/x?y',
    userinfo: 'me:p@%',
  })
})

test.each([
  ['users', 'https://a.test/v1', 'https://a.test/v1/users'],
  ['/users', 'https://a.test/v1/', 'https://a.test/v1/users'],
  ['', 'https://a.test/v1', 'https://a.test/v1'],
  ['?b=2', 'https://a.test/v1?a=1', 'https://a.test/v1?a=1&b=2'],
  ['jobs:run', 'a.test:81', 'http://a.test:81/jobs:run'],
  ['@b.test', 'https://a.test', 'https://a.test/@b.test'],
  ['https://a.test/v2', 'https://a.test/v1', 'https://a.test/v2'],
])('resolves %j under %s', (url, base, href) => expect(resolveTarget(url, base).href).toBe(href))

test.each(['https://b.test/', '//b.test', 'http://a.test/', 'https://a.test:81/'])(
  'refuses %s under a base of another origin',
  (url) => expect(() => resolveTarget(url, 'https://a.test')).toThrow(/outside the origin/),
)

test.each([
  ['', /no host/],
  ['/users', /withBaseUrl/],
  ['ftp://a.test', /must start with http/],
  ['http://a.test:99999', /invalid host or port/],
  ['http://a b/', /invalid host or port/],
  ['http://a.test/a\r\nb', /control character/],
])('refuses %j', (url, why) => expect(() => resolveTarget(url)).toThrow(why))

test.each([
  ['/x', '/x?b=2'],
  ['/x?', '/x?b=2'],
  ['/x?a=%7e+&', '/x?a=%7e+&b=2'],
  ['/x?a#y?z', '/x?a&b=2#y?z'],
])('appends a query to %s', (url, whole) => expect(appendQuery(url, 'b=2')).toBe(whole))
