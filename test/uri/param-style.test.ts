import { pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as U from '../../src'
import { failsWith } from '../support/outcomes'

const base = U.POST('http://a.test/')
const nested = 'brackets'

test.each<[U.ParamStyle, object, string]>([
  [{}, { b: true, a: [1, 2], c: null, d: O.none }, 'a=1&a=2&b=1&c='],
  [{ booleans: 'words' }, { a: [true, false] }, 'a=true&a=false'],
  [{ lists: 'comma' }, { ids: [1, 'a,b', O.none], none: [], one: 3 }, 'ids=1,a%2Cb&one=3'],
  [{ lists: 'brackets' }, { ids: [1, 2], 'a[]': 1 }, 'a%5B%5D=1&ids[]=1&ids[]=2'],
  [{ lists: 'indices' }, { ids: [7, undefined, 8] }, 'ids[0]=7&ids[1]=8'],
  [
    { nested },
    { filter: { owner: 'me', 'a&b': { c: '=' } } },
    'filter[a%26b][c]=%3D&filter[owner]=me',
  ],
  [{ nested, lists: 'comma' }, { f: O.some({ ids: [1, 2] }) }, 'f[ids]=1,2'],
  [{ nested, lists: 'brackets' }, { f: [{ a: 1 }, { a: 2 }] }, 'f[][a]=1&f[][a]=2'],
  [{ nested, lists: 'indices' }, { f: [[1], { a: 2 }] }, 'f[0][0]=1&f[1][a]=2'],
  [{ nested }, { f: new Map([['z', new Date(0)]]) }, 'f[z]=1970-01-01T00%3A00%3A00.000Z'],
  [{ nested }, JSON.parse('{"f":{"__proto__":1}}'), 'f[__proto__]=1'],
])('the style %j writes %j in a query and a form', (style, params, text) => {
  expect(U.withQueryAs(style)(params)(base).url).toBe(`http://a.test/?${text}`)
  expect(U.Request.text(U.withFormAs(style)(params)(base))).toBe(text)
})

test('a styled form is multipart if its Content-Type says so', () => {
  const request = pipe(
    base,
    U.withFormAs({ nested, lists: 'comma' })({ f: { ids: [1, Buffer.from('b')] } }),
    U.withHeader('Content-Type', 'multipart/form-data'),
  )
  expect(U.Request.text(request)).toMatch(/name="f\[ids\]"\r\n.*\r\n1,b\r\n/s)
})

const cyclic: Record<string, unknown> = {}
cyclic.again = cyclic

test.each<[string, U.Combinator]>([
  ["use withQueryAs({ nested: 'brackets' })", U.withQuery({ a: { b: 1 } } as never)],
  ["use withFormAs({ nested: 'brackets' })", U.withForm({ a: { b: 1 } } as never)],
  ["use withQueryAs({ nested: 'brackets' })", U.withQueryAs({ lists: 'comma' })({ a: { b: 1 } })],
  ['withQueryAs: style.lists must be one of', U.withQueryAs({ lists: 'pipes' as never })({})],
  ['withFormAs: style has no "list"', U.withFormAs({ list: 'comma' } as never)({})],
  ['"a" holds an object', U.withQueryAs({ nested, lists: 'comma' })({ a: [{}] })],
  ['"a[b]" holds a function', U.withQueryAs({ nested })({ a: { b: Math.abs } })],
  ['records in a list', U.withQueryAs({ nested })({ a: [{ b: 1 }] })],
  ['a list in a list', U.withQueryAs({ nested })({ a: [[1]] })],
  ['the key "x][admin"', U.withQueryAs({ nested })({ a: { 'x][admin': 1 } })],
  ['nested more than 32 deep', U.withQueryAs({ nested })({ cyclic })],
])('what cannot be written is refused: %s', async (words, spoil) => {
  const { send } = U.Stub.client(() => U.Response.make(200))
  expect((await failsWith('InvalidRequest', send(spoil(base)))).message).toContain(words)
})
