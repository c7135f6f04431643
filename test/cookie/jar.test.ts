import fc from 'fast-check'
import { pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import { Cookie, CookieJar, GET, Headers, Request, Response, withHeader } from '../../src'
import { sitesOf } from '../../src/cookie/store'
import { entries, lookup, type Trie, update } from '../../src/cookie/trie'
import { check, deepFreeze, mutated, rightOf } from '../support/values'

const now = Date.UTC(2030, 0, 1)
const home = 'https://www.example.com/'

// Each step is frozen, so any change to an earlier jar throws.
const jarOf = (lines: string[], url = home, start = CookieJar.empty): CookieJar =>
  lines.reduce((jar, line) => deepFreeze(CookieJar.setCookie(line, url, now)(jar)), start)
const sent = (jar: CookieJar, url = home, at = now): string | undefined =>
  O.toUndefined(CookieJar.cookieHeader(url, at)(jar))
const names = (jar: CookieJar): string[] => CookieJar.toArray(jar).map(({ name }) => name)

test.each([
  ['a=1', home, 'http://WWW.example.com:81/x', true],
  ['a=1', home, 'https://sub.www.example.com', false],
  ['a=1', home, 'https://example.com', false],
  ['a=1; Domain=example.com', home, 'https://a.b.example.com', true],
  ['a=1; Domain=example.com', home, 'https://badexample.com', false],
  ['a=1', `${home}docs/page?x=/y/z`, `${home}docs?q`, true],
  ['a=1', `${home}docs/page`, `${home}docsets`, false],
  ['a=1; Path=/docs/', home, `${home}docs`, false],
  ['a=1; Secure', home, 'http://www.example.com', false],
  ['a=1; Secure', 'http://localhost', 'http://localhost:81', true],
  ['a=1; Secure', 'http://127.0.0.1', 'http://127.0.0.1', true],
  ['a=1; Secure', 'http://[::1]', 'http://[::1]', true],
  ['a=1; Domain=localhost', 'http://localhost', 'http://localhost', true],
  ['a=1; Domain=10.0.0.1', 'http://10.0.0.1', 'http://10.0.0.1', true],
  ['a=1; Domain=github.io', 'https://github.io', 'https://me.github.io', false],
  ['a=1; Domain=shop.co.uk', 'https://a.shop.co.uk', 'https://b.shop.co.uk', true],
  ['a=1', 'https://bücher.test', 'https://xn--bcher-kva.test', true],
  ['__Secure-a=1; Secure', home, home, true],
  ['__Host-a=1; Secure; Path=/', home, home, true],
])('%s from %s goes to %s: %s', (line, from, to, goes) => {
  const jar = jarOf([line], from)
  expect(names(jar)).toHaveLength(1)
  expect(sent(jar, to)).toBe(goes ? line.split(';')[0] : undefined)
})

test.each([
  ['a=1; Domain=other.com', home],
  ['a=1; Domain=sub.www.example.com', home],
  ['a=1; Domain=com', home],
  ['a=1; Domain=com.', 'https://example.com./'],
  ['a=1; Domain=co.uk', 'https://shop.co.uk'],
  ['a=1; Domain=github.io', 'https://me.github.io'],
  ['a=1; Domain=0.0.1', 'http://10.0.0.1'],
  ['a=1; Secure', 'http://example.com'],
  ['__Secure-a=1', home],
  ['__SECURE-a=1', home],
  ['__Host-a=1; Path=/', home],
  ['__Host-a=1; Secure', home],
  ['__Host-a=1; Secure; Path=/; Domain=www.example.com', home],
  ['a=1; Max-Age=0', home],
  ['nameless', home],
  ['a=1', 'not a URL'],
])('ignores %s from %s', (line, from) => expect(jarOf([line], from)).toBe(CookieJar.empty))

test('a public suffix can set a cookie for itself alone', () => {
  const jar = jarOf(['a=1; Domain=github.io'], 'https://github.io')
  expect(CookieJar.toArray(jar)).toMatchObject([{ domain: 'github.io', hostOnly: true }])
})

test('sends longer paths first, then older cookies, and a replacement keeps its age', () => {
  expect(sent(jarOf(['b=1', 'a=1', 'c=1; Path=/x', 'b=2']), `${home}x`)).toBe('c=1; b=2; a=1')
})

test('sends a value back byte for byte', () => {
  expect(sent(jarOf(['a="x, %zz\\ \xff\xa0"']))).toBe('a="x, %zz\\ \xff\xa0"')
})

test('Max-Age counts from receipt and wins over Expires', () => {
  const jar = jarOf(['a=1; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'b=1'])
  expect([sent(jar, home, now + 59_999), sent(jar, home, now + 60_000)]).toEqual([
    'a=1; b=1',
    'b=1',
  ])
  expect(names(CookieJar.clearExpired(now + 60_000)(jar))).toEqual(['b'])
})

test.each(['Max-Age=-1', 'Expires=Thu, 01 Jan 1970 00:00:00 GMT'])('%s deletes a cookie', (end) => {
  expect(jarOf(['a=1', `a=; ${end}`])).toEqual(CookieJar.empty)
})

test.each(['a=2', 'a=2; Domain=example.com; Path=/x', 'a=; Max-Age=0'])(
  'plain HTTP cannot undo a Secure cookie by %s',
  (line) => {
    const jar = jarOf(['a=1; Secure'])
    expect(jarOf([line], 'http://www.example.com', jar)).toBe(jar)
  },
)

test('a default path with a semicolon still matches after saving', () => {
  const url = `${home}app;v=1/page`
  const saved = CookieJar.format('json')(jarOf(['a=1'], url))
  expect(sent(rightOf(CookieJar.parse(saved)), url)).toBe('a=1')
})

describe('limits', () => {
  test('a cookie may have 4,096 bytes', () => {
    const lines = [`a=${'x'.repeat(4095)}`, `b=${'x'.repeat(4096)}`, `c=${'€'.repeat(1400)}`]
    expect(names(jarOf(lines))).toEqual(['a'])
  })

  test('huge unknown attributes are not kept', () => {
    const jar = jarOf([`a=1; x=${'x'.repeat(9999)}`, 'b=1; Priority=High; SameSite=Strict'])
    expect(CookieJar.toArray(jar)).toMatchObject([
      { extensions: [] },
      { extensions: [['Priority', 'High']], sameSite: 'Strict' },
    ])
  })

  test('a site keeps its newest 180 cookies, whichever of its hosts set them', () => {
    const jar = Array.from({ length: 182 }).reduce<CookieJar>(
      (held, _, n) => jarOf([`c${n}=1`], `https://h${n}.example.com`, held),
      jarOf(['other=1'], 'https://other.org'),
    )
    expect(names(jar)).toEqual([...Array.from({ length: 180 }, (_, n) => `c${n + 2}`), 'other'])
  })
})

describe('as a value', () => {
  const jar = jarOf(['a=1', 'b=2; Path=/x'], home, jarOf(['a=3'], 'https://other.org'))

  test.each([
    [{ name: 'a' }, ['b']],
    [{ domain: 'OTHER.org' }, ['a', 'b']],
    [{ name: 'b', path: '/' }, ['a', 'b', 'a']],
    [CookieJar.toArray(jar)[0], ['b', 'a']],
  ])('removes what matches %j', (which, left) =>
    expect(names(CookieJar.remove(which)(jar))).toEqual(left),
  )

  test('add replaces a cookie, and keeps one without a domain unsent', () => {
    const more = pipe(
      jar,
      CookieJar.add(Cookie.make('a', '4', { domain: 'other.org', hostOnly: true })),
      CookieJar.add(Cookie.make('z', '1')),
    )
    expect([sent(more, 'other.org'), names(more)]).toEqual(['a=4', ['z', 'a', 'b', 'a']])
  })

  test('the second of two joined jars wins', () => {
    const joined = CookieJar.Monoid.concat(jar, jarOf(['a=9', 'c=1']))
    expect(sent(joined)).toBe('a=9; c=1')
    expect(CookieJar.Eq.equals(joined, jar)).toBe(false)
    expect(CookieJar.Eq.equals(CookieJar.Monoid.concat(CookieJar.empty, jar), jar)).toBe(true)
  })

  test('shows a line for each cookie', () => {
    expect(CookieJar.show(jarOf(['a=1; Secure']))).toBe(
      'www.example.com\tSet-Cookie: a=1; Path=/; Secure',
    )
  })

  test('__proto__ is an ordinary name and host', () => {
    expect(sent(jarOf(['__proto__=1'], 'http://__proto__'), 'http://__proto__')).toBe('__proto__=1')
    expect(sent(jar, 'http://constructor')).toBeUndefined()
  })

  test('takes cookies from a response and puts them on a request', () => {
    const response = { ...Response.make(200, { 'set-cookie': ['a=1', 'b=€'] }), url: home }
    const taken = CookieJar.extract(response, now)(CookieJar.empty)
    const { headers } = pipe(GET(home), withHeader('Cookie', 'z=0'), Request.addCookies(taken, now))
    expect(Headers.getAll('cookie')(headers)).toEqual(['z=0; a=1; b=\xe2\x82\xac'])
  })

  test('whatever a server sets can be saved and loaded', () => {
    check(
      fc.property(mutated('a=1; Domain=example.com; Path=/; Max-Age=60; X=y'), (line) => {
        const set = jarOf([line])
        expect(rightOf(CookieJar.parse(CookieJar.format('json')(set)))).toEqual(set)
        expect(names(rightOf(CookieJar.parse(CookieJar.format('netscape')(set))))).toHaveLength(
          names(set).length,
        )
      }),
    )
  })
})

describe('sharing', () => {
  const objectsIn = (value: unknown): unknown[] =>
    typeof value === 'object' && value !== null
      ? [value, ...Object.values(value).flatMap(objectsIn)]
      : []

  test('an insert among 5,000 sites makes only a handful of new objects', () => {
    const jar = CookieJar.fromArray(
      Array.from({ length: 5000 }, (_, n) => Cookie.make('a', '1', { domain: `s${n}.com` })),
    )
    const old = new Set(objectsIn(sitesOf(jar)))
    const next = jarOf(['b=2'], 'https://s7.com', jar)
    expect(objectsIn(sitesOf(next)).filter((one) => !old.has(one)).length).toBeLessThan(15)
    expect([sent(jar, 's7.com'), sent(next, 's7.com')]).toEqual(['a=1', 'a=1; b=2'])
  })

  test('a line that changes nothing gives back the same jar', () => {
    const jar = jarOf(['a=1'])
    expect(jarOf(['a=1'], home, jar)).toBe(jar)
  })

  test('the index behaves as a Map, also for keys with one hash', () => {
    const key = fc.oneof(fc.constantFrom('costarring', 'liquid'), fc.string({ maxLength: 1 }))
    const steps = fc.array(fc.tuple(key, fc.option(fc.nat(), { nil: undefined, freq: 3 })), {
      size: 'medium',
    })
    check(
      fc.property(steps, (changes) => {
        const trie = changes.reduce<Trie<number>>(
          (held, [name, value]) => update(held, name, value),
          null,
        )
        const model = [...new Map(changes)]
        expect(model.map(([name]) => [name, lookup(trie, name)])).toEqual(model)
        expect(entries(trie).sort()).toEqual(
          model.filter(([, value]) => value !== undefined).sort(),
        )
      }),
    )
  })
})

test('remove with nothing to match removes nothing', () => {
  for (const which of [{}, { name: undefined }, 'a']) {
    expect(names(CookieJar.remove(which as never)(jarOf(['a=1'])))).toEqual(['a'])
  }
})
