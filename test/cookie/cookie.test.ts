import fc from 'fast-check'
import { Cookie } from '../../src'
import {
  check,
  deepFreeze,
  expectValueOrParseError,
  leftOf,
  mutated,
  rightOf,
} from '../support/values'

const full =
  'sid=a=b; Domain=a.test; Path=/x; Expires=Wed, 09 Jun 2032 10:18:14 GMT; Max-Age=60; SameSite=Lax; Priority=High; Partitioned; Secure; HttpOnly'

test('reads and writes every attribute', () => {
  const cookie = deepFreeze(rightOf(Cookie.parse(full)))
  expect(cookie).toEqual({
    name: 'sid',
    value: 'a=b',
    domain: 'a.test',
    hostOnly: false,
    path: '/x',
    expires: Date.UTC(2032, 5, 9, 10, 18, 14),
    maxAge: 60,
    secure: true,
    httpOnly: true,
    sameSite: 'Lax',
    extensions: [
      ['Priority', 'High'],
      ['Partitioned', ''],
    ],
  })
  expect(Cookie.format(cookie)).toBe(full)
})

test.each([
  ['Set-Cookie: a = "b c" ;;', { name: 'a', value: '"b c"', extensions: [] }],
  ['a=\xc3\xa0', { value: '\xc3\xa0' }],
  ['a=; DOMAIN=.A.Test; samesite=NONE', { value: '', domain: 'a.test', sameSite: 'None' }],
  ['a=1; Domain=bücher.test', { domain: 'xn--bcher-kva.test' }],
  ['a=1; Path=/x; Path=y', { path: '' }],
  ['a=1; Max-Age=5; Max-Age=1e3', { maxAge: 5 }],
  ['__proto__=1; __proto__=2', { name: '__proto__', extensions: [['__proto__', '2']] }],
])('reads %j', (line, parts) => expect(rightOf(Cookie.parse(line))).toMatchObject(parts))

test.each([
  ['Sunday, 06-Nov-94 08:49:37 GMT', Date.UTC(1994, 10, 6, 8, 49, 37)],
  ['Sun Nov  6 08:49:37 1994', Date.UTC(1994, 10, 6, 8, 49, 37)],
  ['1 jan 69 0:0:0', Date.UTC(2069, 0, 1)],
  ['1 jan 70 0:0:0', 0],
  ['30 Feb 2030 00:00:00', undefined],
  ['1 Jan 1600 00:00:00', undefined],
  ['1 Jan 2030 24:00:00', undefined],
  ['1 Jan 2030', undefined],
])('reads the date %s', (date, expires) => {
  expect(rightOf(Cookie.parse(`a=1; Expires=${date}`)).expires).toBe(expires)
})

test.each(['', 'hunter2', '=hunter2', 'a=hunter2\0', 'a=hunter2\r\nb=1'])(
  'refuses %j without quoting it',
  (line) => {
    expect(leftOf(Cookie.parse(line)).message).toMatch(
      /^a cookie (must start with name=value|holds a control character)$/,
    )
  },
)

test('text cannot become an attribute or a header', () => {
  const cookie = Cookie.make('a=', '1; Secure\r\n', { path: '/; Domain=b.test' })
  expect(Cookie.format(cookie)).toBe('a%3D=1%3B Secure%0D%0A; Path=/%3B Domain=b.test')
})

test('a formatted cookie reads back equal', () => {
  const text = fc.string({ minLength: 1 }).map((one) => one.replaceAll(' ', '\xe9'))
  const attributes = fc.record(
    {
      domain: fc.domain(),
      path: fc.constantFrom('/', '/a b'),
      expires: fc.nat().map((seconds) => seconds * 1000),
      maxAge: fc.integer(),
      secure: fc.boolean(),
      httpOnly: fc.boolean(),
      sameSite: fc.constantFrom('Strict', 'Lax', 'None'),
    },
    { requiredKeys: [] },
  )
  check(
    fc.property(text, text, attributes, (name, value, rest) => {
      const cookie = Cookie.make(name, value, rest)
      return Cookie.Eq.equals(rightOf(Cookie.parse(Cookie.format(cookie))), cookie)
    }),
  )
})

test('a damaged line gives a cookie or a ParseError', () => {
  check(fc.property(mutated(full), (line) => expectValueOrParseError(Cookie.parse(line))))
})

test.each(['...test', '.\ta.test', '[.a]', '[[::1]]', 'a;b', '。a.test'])(
  'the odd domain %j does not change when a cookie is made again',
  (domain) => {
    const cookie = Cookie.make('a', '1', { domain })
    expect(Cookie.make('a', '1', cookie)).toEqual(cookie)
  },
)
