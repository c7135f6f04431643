import type { Either } from 'fp-ts/Either'
import { utf8Text } from '../shared/bytes'
import { cut } from '../shared/grammar'
import { fromByteString } from '../shared/native'
import { orUndefined, type ParseError, parseError, parsing } from '../shared/parse-error'
import { unescapeToBytes } from '../shared/percent'
import { encodeComponent, encodeParams } from './encode'
import { flattenParams, type Params } from './params'

/**
 * A query string, without the `?`. A record's keys are sorted and pairs keep their order. Input
 * that cannot be encoded gives `''`.
 *
 * @example
 * ```ts
 * assert.equal(Query.fromRecord({ q: 'a b', id: [1, 2], all: true }), 'all=1&id=1&id=2&q=a%20b')
 * ```
 */
export const fromRecord = <P>(params: Params<P>): string =>
  orUndefined(() => encodeParams(flattenParams(params), encodeComponent)) ?? ''

const decode = (text: string, position: number): string => {
  const decoded = utf8Text(fromByteString(unescapeToBytes(text.replaceAll('+', ' '))))
  if (decoded === undefined) throw parseError(`parameter ${position} is not UTF-8 once unescaped`)
  return decoded
}

/**
 * The pairs of a query string or URL-encoded form, in order. `+` is a space. Escapes that do not
 * spell UTF-8 are an error.
 *
 * @example
 * ```ts
 * assert.deepEqual(Query.parse('?q=a+b&flag'), E.right([['q', 'a b'], ['flag', '']]))
 * ```
 */
export const parse = (text: string): Either<ParseError, ReadonlyArray<readonly [string, string]>> =>
  parsing(() =>
    text
      .replace(/^\?/, '')
      .split('&')
      .filter((pair) => pair !== '')
      .map((pair, index) => {
        const [name, value = ''] = cut(pair, '=')
        return [decode(name, index + 1), decode(value, index + 1)] as const
      }),
  )
