import { flow, identity } from 'fp-ts/function'
import * as U from '../../src'

const { Part, POST } = U

const [blob, other] = [new Blob(['a']), new Blob(['b'])]
const [open, openOther] = [() => ['a'], () => ['b']]
const named = (path: string) => Part.file(path, { filename: 'a' })
const plainText = U.withHeader('Content-Type', 'text/plain')

/** Each makes its request anew, and no two make the same. */
const bodies: Array<() => U.Combinator> = [
  () => identity,
  ...['a', 'b', 'in/a'].flatMap((path) => [
    () => U.withFile(path),
    () => U.withMultipart({ a: named(path) }),
    () => U.withParts([named(path)]),
    () => U.withParts([U.withFile(path)(POST('a.test'))]),
  ]),
  ...[blob, other].flatMap((one) => [
    () => U.withBytes(one),
    () => U.withMultipart({ a: one }),
    () => U.withParts([Part.of(one)]),
  ]),
  ...[open, openOther].map((one) => () => U.withStream(one)),
  () => U.withBytes(new Uint8Array()),
  () => U.withParts([named('a'), Part.of(new Uint8Array(), { filename: 'a' })]),
  () => U.withParts([Part.of(new Uint8Array(), { filename: 'a' }), named('a')]),
  () => U.withParts([named('a'), named('b')]),
  () => U.withParts([named('b'), named('a')]),
  () => U.withJson(undefined),
  // These two cannot be sent, as their type is not multipart.
  ...['a', 'b'].map((path) => U.withParts([named(path)])).map((set) => () => flow(set, plainText)),
]

test('requests are equal if they upload the same, and only then', () => {
  const made = () => bodies.map((body) => body()(POST('a.test')))
  const equals = made().map((a) => made().flatMap((b, at) => (U.Request.Eq.equals(a, b) ? at : [])))
  expect(equals).toEqual(bodies.map((_, at) => [at]))
})
