import fc from 'fast-check'
import * as O from 'fp-ts/Option'
import { Headers } from '../../../src'
import { FieldReader } from '../../../src/message/headers/fields'
import {
  check,
  deepFreeze,
  expectValueOrParseError,
  leftOf,
  mutated,
  rightOf,
} from '../../support/values'

const headers = deepFreeze(
  Headers.from([
    ['X-A', '1'],
    ['b', 2],
    ['x-a', '3'],
  ]),
)

test('keeps order, case and repeats, and looks up in any case', () => {
  expect(Headers.get('X-a')(headers)).toEqual(O.some('1'))
  expect(Headers.getAll('X-a')(headers)).toEqual(['1', '3'])
  expect([Headers.has('B')(headers), Headers.get('c')(headers)]).toEqual([true, O.none])
  expect(Headers.names(headers)).toEqual(['X-A', 'b'])
})

test('a list repeats a header, and undefined leaves it out', () => {
  expect(Headers.from({ a: [1, 'x'], b: undefined })).toEqual([
    ['a', '1'],
    ['a', 'x'],
  ])
})

test.each([
  ['set replaces all values, in place', Headers.set('X-a', 9), 'X-a: 9\nb: 2\n'],
  ['append repeats', Headers.append('B', 9), 'X-A: 1\nb: 2\nx-a: 3\nB: 9\n'],
  ['init leaves what is there', Headers.init('B', 9), 'X-A: 1\nb: 2\nx-a: 3\n'],
  ['init adds what is not', Headers.init('c', 9), 'X-A: 1\nb: 2\nx-a: 3\nc: 9\n'],
  ['remove takes all values', Headers.remove('X-A'), 'b: 2\n'],
])('%s', (_, change, text) => expect(Headers.format(change(headers), '\n')).toBe(text))

test('formatting cannot be made to add a line', () => {
  expect(Headers.format([['a\nb', '1\r\nc: 2']])).toBe('a%0Ab: 1  c: 2\r\n')
})

test.each([
  ['', []],
  [
    'a:1\nb: \t2 \r\n\r\n',
    [
      ['a', '1'],
      ['b', '2'],
    ],
  ],
  ['a: 1\r\n\t b: 2', [['a', '1 b: 2']]],
  [
    'a : x:y\nb:',
    [
      ['a', 'x:y'],
      ['b', ''],
    ],
  ],
  ['a: 1\x002', [['a', '1 2']]],
])('parses %j', (text, fields) => expect(rightOf(Headers.parse(text))).toEqual(fields))

test.each(['a: 1\njunk', 'a: 1\n: 2', 'a: 1\n\nb: 2'])('names the bad line of %j', (text) => {
  expect(leftOf(Headers.parse(text))).toMatchObject({ _tag: 'ParseError', line: 2 })
})

test.each([
  [['Content-Length: 1', ' 2'], true],
  [['Transfer-Encoding : chunked'], true],
  [['A: 1', ' Content-Length: 2'], true],
  [['Content-Length: 1', 'A: 1', ' 2'], false],
])('%j leaves doubt about framing: %s', (lines, doubtful) => {
  const reader = new FieldReader()
  for (const line of lines) reader.read(line)
  expect(reader.doubtful).toBe(doubtful)
})

test('__proto__ is an ordinary name', () => {
  expect(Headers.get('__proto__')(rightOf(Headers.parse('__proto__: 1')))).toEqual(O.some('1'))
  expect(Headers.has('constructor')(headers)).toBe(false)
})

test('equality ignores the case of names only', () => {
  const like = (name: string, value: string) => Headers.Eq.equals([['a', 'x']], [[name, value]])
  expect([like('A', 'x'), like('a', 'X')]).toEqual([true, false])
  expect(Headers.Monoid.concat(headers, [['b', '4']])).toEqual([...headers, ['b', '4']])
})

test('Show masks secrets', () => {
  const given = Headers.from({ Cookie: 'a=1', Location: '/?token=1', 'WWW-Authenticate': 'Basic' })
  expect(Headers.Show.show(given)).toBe(
    'Cookie: ***\nLocation: /?token=***\nWWW-Authenticate: Basic\n',
  )
})

test('formatted headers parse back', () => {
  const field = fc.tuple(
    fc.stringMatching(/^[\w!#-]+$/),
    fc.string().map((text) => text.trim()),
  )
  check(
    fc.property(fc.array(field), fc.constantFrom('\n', '\r\n'), (fields, eol) => {
      expect(rightOf(Headers.parse(Headers.format(fields, eol)))).toEqual(fields)
    }),
  )
})

test('damaged text gives headers or a ParseError', () => {
  check(
    fc.property(mutated('A: 1\r\n b\r\nC: 2\r\n'), (text) =>
      expectValueOrParseError(Headers.parse(text)),
    ),
  )
})
