import fc from 'fast-check'
import {
  quote,
  readParameter,
  readQuoted,
  splitUnquoted,
  tokenList,
  trim,
} from '../../src/shared/grammar'
import { check } from '../support/values'

test('trimming keeps byte A0, which ends many UTF-8 characters', () => {
  expect(trim(' \t\xc3\xa0\r\n')).toBe('\xc3\xa0')
})

test('a list of tokens loses case, spaces and empty items', () => {
  expect(tokenList(' GZip,, chunked ,')).toEqual(['gzip', 'chunked'])
})

test.each([
  ['a, "b,c" ,d', ['a', '"b,c"', 'd']],
  ['"a\\",b",c', ['"a\\",b"', 'c']],
  ['a,"b,c', ['a', '"b,c']],
])('splits %s outside its quotes', (text, pieces) =>
  expect(splitUnquoted(text, ',')).toEqual(pieces),
)

test.each([
  ['Realm = "a \\"b\\""', ['realm', 'a "b"']],
  ['a=b=c', ['a', 'b=c']],
  ['flag', ['flag', '']],
])('reads the parameter %s', (text, pair) => expect(readParameter(text)).toEqual(pair))

test('any quoted text reads back', () => {
  check(fc.property(fc.string(), (text) => readQuoted(`${quote(text)}rest`, 0).value === text))
})
