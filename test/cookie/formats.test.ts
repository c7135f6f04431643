import fc from 'fast-check'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Cookie, CookieJar } from '../../src'
import {
  check,
  deepFreeze,
  expectValueOrParseError,
  latin1,
  leftOf,
  mutated,
  rightOf,
} from '../support/values'

const fixture = (name: string): Buffer => readFileSync(join(__dirname, 'fixtures', name))
const load = (input: string | Uint8Array, defaultDomain?: string): ReadonlyArray<Cookie> =>
  CookieJar.toArray(rightOf(CookieJar.parse(input, { defaultDomain })))

const expires = Date.UTC(2032, 5, 9, 10, 18, 14)
const sid = Cookie.make('sid', 'abc123', {
  domain: 'example.com',
  path: '/',
  expires,
  secure: true,
  httpOnly: true,
})
const theme = Cookie.make('theme', 'dark', {
  domain: 'www.example.com',
  hostOnly: true,
  path: '/app',
})

// Users have files like these on disk. A new format gets a new fixture; these never change.
describe('files saved by version 0.1', () => {
  const rest = [
    { ...theme, value: '"dark blue"' },
    Cookie.make('name', 'Zo\xc3\xab', { domain: 'example.org', hostOnly: true, path: '/' }),
    Cookie.make('empty', '', { domain: 'localhost', hostOnly: true, path: '/' }),
  ]

  test('JSON loads whole', () => {
    expect(load(fixture('v1.json'))).toEqual([
      { ...sid, sameSite: 'Lax', extensions: [['Priority', 'High']] },
      ...rest,
    ])
  })

  test('cookies.txt loads whole, and is what we write', () => {
    expect(load(fixture('netscape.txt'))).toEqual([sid, ...rest])
    expect(CookieJar.format('netscape')(CookieJar.fromArray([sid, ...rest]))).toBe(
      fixture('netscape.txt').toString('latin1'),
    )
  })
})

const exported = (first: object, second: object): object[] => [
  {
    name: 'sid',
    value: 'abc123',
    domain: '.example.com',
    path: '/',
    secure: true,
    httpOnly: true,
    ...first,
  },
  { name: 'theme', value: 'dark', domain: 'www.example.com', path: '/app', ...second },
]

const samples = {
  'our JSON': CookieJar.format('json')(CookieJar.fromArray([sid, theme])),
  'cookies.txt':
    '# Netscape HTTP Cookie File\n#HttpOnly_.example.com\tTRUE\t/\tTRUE\t1970389094\tsid\tabc123\nwww.example.com\tFALSE\t/app\tFALSE\t0\ttheme\tdark\n',
  "an extension's export": JSON.stringify(
    exported(
      { expirationDate: expires / 1000, hostOnly: false, sameSite: 'unspecified' },
      { session: true, sameSite: null, storeId: '0' },
    ),
    null,
    2,
  ),
  "Playwright's state": JSON.stringify(
    { cookies: exported({ expires: expires / 1000 }, { expires: -1 }), origins: [] },
    null,
    2,
  ),
  "Raku's file":
    '#LWP6-Cookies-0.1\nSet-Cookie: sid=abc123; Domain=example.com; Path=/; Expires=Wed, 09 Jun 2032 10:18:14 GMT; Secure; HttpOnly\nSet-Cookie: theme=dark; Path=/app\n',
  "Perl's file":
    '#LWP-Cookies-1.0\nSet-Cookie3: sid=abc123; path="/"; domain=.example.com; path_spec; secure; expires="2032-06-09 10:18:14Z"; HttpOnly; version=0\nSet-Cookie3: theme="dark"; path="/app"; domain=www.example.com; discard; version=0\n',
}

describe.each(Object.entries(samples))('%s', (_, text) => {
  const utf16 = (content: string): Buffer => Buffer.from(content, 'utf16le')

  test.each<[string, string | Uint8Array]>([
    ['as text', text],
    ['as text with a BOM', `\ufeff${text}`],
    ['with a BOM', Buffer.from(`\ufeff${text}`)],
    ['in UTF-16LE', utf16(`\ufeff${text}`)],
    ['in UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16 without a BOM', utf16(text)],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['without a heading or final newline', text.replace(/^#.*\n/, '').trimEnd()],
    ['with blank lines and stray spaces', `\n${text.replaceAll('\n', ' \n\t\n  ')}`],
  ])('loads %s', (_, input) => expect(load(input, 'www.example.com')).toEqual([sid, theme]))

  test('gives a jar or a ParseError when damaged', () => {
    check(
      fc.property(mutated(text), (damaged) => {
        expectValueOrParseError(CookieJar.parse(damaged))
        expectValueOrParseError(CookieJar.parse(latin1(damaged)))
      }),
    )
  })
})

test.each([
  ['lower-case booleans', 'a.test\ttrue\t/\ttrue\t0\ta\t1', { hostOnly: false, secure: true }],
  [
    'an empty value whose tab was trimmed',
    'a.test\tFALSE\t/\tFALSE\t0\ta',
    { name: 'a', value: '' },
  ],
  [
    'a fractional expiry',
    'a.test\tFALSE\t/\tFALSE\t1970389094.5\ta\t1',
    { expires: expires + 500 },
  ],
  ['an expiry with an exponent', 'a.test\tFALSE\t/\tFALSE\t1.970389094E+09\ta\t1', { expires }],
  ["Python's empty expiry", 'a.test\tFALSE\t/\tFALSE\t\ta\t1', { expires: undefined }],
  ['no path', 'a.test\tFALSE\tTRUE\t0\ta\t1', { path: '/', secure: true, value: '1' }],
  ['spaces for tabs', 'a.test  FALSE /  FALSE 0  a  b c', { name: 'a', value: 'b c' }],
  ["wget's port", 'a.test:8080\tFALSE\t/\tFALSE\t0\ta\t1', { domain: 'a.test' }],
  ['an IPv6 host', '::1\tFALSE\t/\tFALSE\t0\ta\t1', { domain: '::1' }],
  ['an IPv6 host in brackets', '[::1]\tFALSE\t/\tFALSE\t0\ta\t1', { domain: '::1' }],
  [
    'an international host',
    'bücher.test\tFALSE\t/\tFALSE\t0\ta\t1',
    { domain: 'xn--bcher-kva.test' },
  ],
  [
    "Perl's quoting and localhost",
    'Set-Cookie3: a="b \\"c\\""; domain=localhost.local',
    { value: 'b "c"', domain: 'localhost' },
  ],
  [
    "Raku's attributes without spaces",
    'Set-Cookie: a=1; Domain=a.test;Max-Age=9; SameSite=Lax',
    { maxAge: 9, sameSite: 'Lax' },
  ],
  [
    'exported text, as UTF-8',
    '[{"name":"a","value":"é","url":"https://é.test/x"}]',
    { value: '\xc3\xa9', domain: 'xn--9ca.test' },
  ],
  [
    'no_restriction',
    '[{"name":"a","value":"","domain":"a.test","sameSite":"no_restriction"}]',
    { sameSite: 'None' },
  ],
  [
    '__proto__',
    '[{"name":"__proto__","value":"","domain":"a.test","__proto__":{"secure":true}}]',
    { name: '__proto__', secure: false },
  ],
])('reads %s', (_, text, parts) => expect(load(Buffer.from(text))).toMatchObject([parts]))

test.each([expires, '1970389094', '2032-06-09T10:18:14.000Z'])(
  'reads the exported expiry %j',
  (time) => {
    expect(load(JSON.stringify(exported({ expires: time }, {})))).toEqual([sid, theme])
  },
)

test.each(['', '\n', '#LWP6-Cookies-0.1\n\n', '[]'])('%j is an empty jar', (text) =>
  expect(load(text)).toEqual([]),
)

test.each([
  ['# x\n\nhunter2', /^line 3: expected 7 fields/],
  ['a.test\tFALSE\t/\thunter2', /^line 1: expected 7 fields with tabs between, found 4/],
  ['\r\na.test\tyes\t/\tFALSE\t0\ta\thunter2', /^line 2: the second field/],
  ['a.test\tTRUE\t/\tFALSE\tsoon\ta\thunter2', /^line 1: the expiry/],
  ['**a.test**\tTRUE\t/\tFALSE\t0\ta\thunter2', /^line 1: the first field is not a domain/],
  ['#LWP6-Cookies-0.1\nSet-Cookie: a=hunter2', /^line 2: .*give a defaultDomain/],
  ['Set-Cookie: hunter2', /^line 1: .*name=value/],
  ['Set-Cookie3: a=hunter2; domain=a.test; expires=soon', /^line 1: expires is not a date/],
  ['[\n{"value":"hunter2",}]', /^line 2: the file is not valid JSON/],
  ['[{"name":"a","value":["hunter2"]}]', /^cookies\[0\].value: expected string, got an array$/],
  ['[{"name":"a","value":"hunter2","expires":"soon"}]', /^cookies\[0\]: the expiry/],
  ['{"a":"hunter2"}', /^cookies: expected a list, got undefined$/],
  ['[{"name":"\xe9"}]', /must be UTF-8/],
  ['{"format":"fp-useragent-cookies","version":2}', /a newer fp-useragent/],
])('refuses %j, saying where and quoting nothing', (text, why) => {
  const { message } = leftOf(CookieJar.parse(latin1(text)))
  expect(message).toMatch(why)
  expect(message).not.toContain('hunter2')
})

test('a default domain is a host, and covers subdomains if it starts with a dot', () => {
  expect(load('Set-Cookie: a=1', '.a.test')).toMatchObject([{ domain: 'a.test', hostOnly: false }])
  expect(() => load('Set-Cookie: a=1', 'https://a.test')).toThrow(/a host alone/)
})

test('cookies.txt stays loadable when a cookie has no usable domain', () => {
  const odd = [Cookie.make('a', '1'), Cookie.make('b', '1', { domain: 'https://a.test' })]
  expect(load(CookieJar.format('netscape')(CookieJar.fromArray([...odd, sid])))).toEqual([sid])
})

describe('round trips', () => {
  const jars = (text: fc.Arbitrary<string>, more: Record<string, fc.Arbitrary<unknown>>) =>
    fc
      .array(
        fc.tuple(
          text,
          text,
          fc.record({
            domain: fc.domain(),
            hostOnly: fc.boolean(),
            path: text.map((one) => `/${one}`),
            expires: fc.option(
              fc.nat().map((n) => (n + 1) * 1000),
              { nil: undefined },
            ),
            secure: fc.boolean(),
            httpOnly: fc.boolean(),
            ...more,
          }),
        ),
        { maxLength: 4 },
      )
      .map((all) => deepFreeze(CookieJar.fromArray(all.map((one) => Cookie.make(...one)))))

  test('JSON is ASCII and loses nothing', () => {
    const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }))
    const more = {
      maxAge: fc.integer(),
      sameSite: fc.constantFrom('Lax', 'strict', undefined),
      extensions: fc.array(fc.tuple(text, text), { maxLength: 2 }),
    }
    check(
      fc.property(jars(text, more), (jar) => {
        const saved = CookieJar.format('json')(jar)
        expect(saved).toMatch(/^[\n -~]+$/)
        expect(load(Buffer.from(saved))).toEqual(CookieJar.toArray(jar))
      }),
    )
  })

  test('cookies.txt keeps all that it has a field for', () => {
    check(
      fc.property(
        jars(
          fc.string().map((one) => one.replaceAll(' ', '\xa0')),
          {},
        ),
        (jar) => {
          expect(load(latin1(CookieJar.format('netscape')(jar)))).toEqual(CookieJar.toArray(jar))
        },
      ),
    )
  })
})

test('a saved cookies.txt whose first domain starts with a bracket is not taken for JSON', () => {
  const jar = CookieJar.fromArray([
    Cookie.make('a', '1', { domain: '[odd.test', hostOnly: true, path: '/' }),
  ])
  expect(
    CookieJar.toArray(rightOf(CookieJar.parse(CookieJar.format('netscape')(jar)))),
  ).toMatchObject([{ name: 'a' }])
})
