import fc from 'fast-check'
import { Robots } from '../../../src'
import { rulesFor } from '../../../src/features/robots/rules/access'
import { check, latin1 } from '../../support/values'

const allows = (file: string | Uint8Array, path: string, agent = 'FooBot') =>
  Robots.allows(agent, path)(Robots.parse(file))

const forbids = (pattern: string, path: string) =>
  !allows(`User-agent: *\nDisallow: ${pattern}`, path)

test.each([
  ['/a*c$', '/abcbc', true],
  ['/a*c$', '/abcb', false],
  ['/a$b', '/a$b', true],
  ['/file-%2A.html', '/file-*.html', true],
  ['/file-%2A.html', '/file-a.html', false],
  ['/ツ', '/%e3%83%84', true],
  ['/%62az', '/b%61z', true],
  ['/a%2Fb', '/a/b', false],
  ['/a b|c', '/a%20b%7Cc', true],
  ['/go?to=https://a.test', '/go?to=https%3A%2F%2Fa.test', true],
  ['/*?filter[', '/a?filter%5Bx%5D=1', true],
  ['/wiki/Special:', '/wiki/Special%3aSearch', true],
  ['/a%40b', '/a@b', true],
  ['/*?*a,b', '/?x=a%2Cb', true],
  ['/*?a&b', '/?a%26b', false],
  ['/private', 'example.test/private', true],
  ['/private', 'localhost:3000/private', true],
  ['/private', 'private/a', true],
  ['/private', 'http://', true],
  ['/*?', '/a?', true],
  ['/private', '/public/../private', true],
  ['/', '/robots.txt', false],
])('the pattern %s and the path %s: %s', (pattern, path, expected) => {
  expect(forbids(pattern, path)).toBe(expected)
})

test('a pattern matches as the regular expression does that it stands for', () => {
  const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 })
  check(
    fc.property(
      text('a', 'b', '*'),
      fc.constantFrom('', '$'),
      text('a', 'b'),
      (pattern, end, path) => {
        expect(forbids(`/${pattern}${end}`, `/${path}`)).toBe(
          new RegExp(`^${pattern.replaceAll('*', '.*')}${end}`).test(path),
        )
      },
    ),
  )
})

test('a pattern that would make a regular expression backtrack for ever is matched', () => {
  expect(forbids(`/${'*a'.repeat(5000)}*b$`, `/${'a'.repeat(20_000)}`)).toBe(false)
})

const file = 'User-agent: *\r\nDisallow: /café\r\n'

test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${file}`)],
  ['UTF-16 with a mark', Buffer.from(`\ufeff${file}`, 'utf16le')],
  ['big-endian UTF-16, cut short', Buffer.from(file, 'utf16le').swap16().subarray(0, -1)],
  ['Latin-1', latin1(`# \xff\xfe\n${file}`)],
])('a file in %s is read', (_, bytes) => {
  expect([allows(bytes, '/café'), allows(bytes, '/cafe')]).toEqual([false, true])
})

test('a Crawl-delay is for the agents above it, and does not end their group', () => {
  const robots = Robots.parse(
    'User-agent: a\nCrawl-delay: 1.5\nUser-agent: b\nCrawl-delay: soon\nCrawl-delay: 9\nDisallow: /',
  )
  expect(['a', 'b', 'c'].map((agent) => rulesFor(agent, robots).crawlDelay)).toEqual([1.5, 9, 0])
  expect(Robots.allows('a', '/')(robots)).toBe(false)
})

test('a client whose name has digits keeps to the group for that name', () => {
  expect(rulesFor('MJ12bot', Robots.parse('User-agent: MJ12bot\nDisallow: /')).rules).toHaveLength(
    1,
  )
  expect(rulesFor('A1Bot', Robots.parse('User-agent: A6-Indexer\nDisallow: /')).rules).toEqual([])
})

test('text that is no URL is not allowed', () => {
  expect(allows('', 'http://[')).toBe(false)
})

test.each([
  'Mozilla/5.0 (compatible; FooBot/1.0; +https://example.test/bot)',
  'Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko; compatible; FooBot/2.1) Safari/537.36',
])('the name is found in %s', (agent) => {
  expect(allows('User-agent: FooBot\nDisallow: /', '/a', agent)).toBe(false)
})
