import fc from 'fast-check'
import * as O from 'fp-ts/Option'
import { Query } from '../../src'
import {
  check,
  deepFreeze,
  expectValueOrParseError,
  leftOf,
  mutated,
  rightOf,
} from '../support/values'

describe('Query.fromRecord', () => {
  test.each<[string, unknown, string]>([
    [
      'sorts keys and repeats a list',
      { foo: 'bar', baz: ['qux', 'quux'], utf8: '🦋' },
      'baz=qux&baz=quux&foo=bar&utf8=%F0%9F%A6%8B',
    ],
    ['takes none for no parameters', O.none, ''],
    ['writes booleans as digits', { a: true, b: false }, 'a=1&b=0'],
    ['writes numbers', { a: -1.5, b: 0, c: 2n ** 64n }, 'a=-1.5&b=0&c=18446744073709551616'],
    [
      'escapes all but the unreserved',
      { 'a b': "._~-!*'()+&=" },
      'a%20b=._~-%21%2A%27%28%29%2B%26%3D',
    ],
    ['writes bytes one by one', { a: Uint8Array.of(0, 65, 255) }, 'a=%00A%FF'],
    ['leaves out what is absent', { a: undefined, b: O.none, c: [], d: [undefined, 1] }, 'd=1'],
    ['gives null an empty value', { k: null }, 'k='],
    ['opens options', { a: O.some([1, 2]), b: [O.some(3), O.none] }, 'a=1&a=2&b=3'],
    ['writes dates as ISO 8601', { at: new Date(0) }, 'at=1970-01-01T00%3A00%3A00.000Z'],
    [
      'keeps the order of pairs',
      [
        ['z', 1],
        ['a', 2],
        ['z', 3],
      ],
      'z=1&a=2&z=3',
    ],
    [
      'takes a Map',
      new Map([
        ['z', 1],
        ['a', 2],
      ]),
      'z=1&a=2',
    ],
    ['takes URLSearchParams', new URLSearchParams('b=1&a=+'), 'b=1&a=%20'],
    ['takes __proto__ for text', JSON.parse('{"__proto__":"x"}'), '__proto__=x'],
  ])('%s', (_, params, query) => expect(Query.fromRecord(deepFreeze(params) as never)).toBe(query))

  test.each<unknown>(
    [
      null,
      undefined,
      7,
      'a=1',
      new Date(0),
      { a: {} },
      { a: [[1]] },
      { a: new Date(NaN) },
      { a: '\ud800' },
      { a: Symbol() },
      [['a']],
    ].map((one) => [one]),
  )('gives nothing for %p', (params) => expect(Query.fromRecord(params as never)).toBe(''))
})

describe('Query.parse', () => {
  test.each([
    ['', []],
    [
      '?q=a+b%2B&&flag',
      [
        ['q', 'a b+'],
        ['flag', ''],
      ],
    ],
    [
      'a=b=c&a=100%',
      [
        ['a', 'b=c'],
        ['a', '100%'],
      ],
    ],
    [
      'é=%c3%a9&__proto__=1',
      [
        ['é', 'é'],
        ['__proto__', '1'],
      ],
    ],
  ])('reads %j', (text, pairs) => expect(rightOf(Query.parse(text))).toEqual(pairs))

  test('refuses escapes that are not UTF-8', () => {
    expect(leftOf(Query.parse('a=1&b=%E9')).message).toMatch(/parameter 2 is not UTF-8/)
  })

  test('reads back any pairs, as URLSearchParams does', () => {
    const text = fc.string({ unit: 'binary' })
    check(
      fc.property(fc.array(fc.tuple(text, text)), (pairs) => {
        const query = Query.fromRecord(pairs)
        expect(rightOf(Query.parse(query))).toEqual(pairs)
        expect([...new URLSearchParams(query)]).toEqual(pairs)
      }),
    )
  })

  test('gives a value or a ParseError for damaged input', () => {
    check(
      fc.property(mutated('a=%C3%A9&b=c+d'), (text) => expectValueOrParseError(Query.parse(text))),
    )
  })
})
