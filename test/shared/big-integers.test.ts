import fc from 'fast-check'
import * as t from 'io-ts'
import * as U from '../../src'
import { check, leftOf, rightOf } from '../support/values'

const read = (bigIntegers: 'bigint' | 'string', json: string) =>
  U.decodeJsonWith({ bigIntegers })(t.unknown)(U.Response.make(200, {}, json))
const written = (value: unknown) => U.Request.text(U.withJson(value)(U.POST('a.test')))

test('only integers that a double cannot hold are changed', () => {
  const json =
    '[9007199254740991,-9007199254740993,"\\"1234567890123456789",0.12345678901234567890,1e30]'
  const rest = ['"1234567890123456789', 0.12345678901234568, 1e30]
  expect(rightOf(read('bigint', json))).toEqual([2 ** 53 - 1, -9007199254740993n, ...rest])
  expect(rightOf(read('string', json))).toEqual([2 ** 53 - 1, '-9007199254740993', ...rest])
})

test.each(['{1234567890123456789:1}', '01234567890123456789', '[1234567890123456789,]'])(
  '%s is still not JSON',
  (json) => expect(leftOf(read('bigint', json)).message).toContain('not JSON'),
)

test('__proto__ and a repeated key are as in JSON.parse', () => {
  const value = rightOf(
    read('bigint', '{"__proto__":12345678901234567890,"a":12345678901234567890,"a":"1"}'),
  )
  expect(Object.entries(value as object)).toEqual([
    ['__proto__', 12345678901234567890n],
    ['a', '1'],
  ])
})

test('a bad option is an InvalidRequest that names it', () =>
  expect(leftOf(read('number' as never, '1'))).toMatchObject({
    _tag: 'InvalidRequest',
    message: expect.stringContaining('decodeJsonWith.bigIntegers'),
  }))

test('withJson writes a bigint as a number, and no text as one', () => {
  expect(written(-5n)).toBe('-5')
  expect(written({ '<0>1': '<1>2', a: ['<0>3', 4n], b: new Date(0) })).toBe(
    '{"<0>1":"<1>2","a":["<0>3",4],"b":"1970-01-01T00:00:00.000Z"}',
  )
})

test('what is written is read back', () => {
  const big = fc.bigInt({ min: 2n ** 53n, max: 10n ** 40n })
  const leaf = fc.oneof(
    big,
    big.map((n) => -n),
    big.map(String),
    fc.string(),
    fc.integer(),
  )
  check(
    fc.property(fc.array(fc.dictionary(fc.string(), leaf, { noNullPrototype: true })), (value) => {
      expect(rightOf(read('bigint', written(value)))).toEqual(value)
    }),
  )
})

test('an integer of thousands of digits is refused', () =>
  expect(leftOf(read('bigint', '9'.repeat(5000))).message).toContain('4096 digits'))
