// Each web variant against the Node module that it stands in for.

import fc from 'fast-check'
import * as node from '../../src/shared/native'
import * as web from '../../src/shared/native.web'
import * as packages from '../../src/shared/packages'
import * as webPackages from '../../src/shared/packages.web'

test('the standard byte functions agree with those on Buffer', () => {
  const bytes = fc.oneof(
    fc.uint8Array({ max: 2 }),
    fc.uint8Array({ maxLength: 20_000, size: 'max' }),
  )
  const text = fc.string({ unit: 'binary' })
  fc.assert(
    fc.property(
      bytes,
      fc.uint8Array({ max: 2, minLength: 1, maxLength: 3 }),
      text,
      (a, b, words) => {
        const results = (native: typeof node | typeof web) => [
          native.isUtf8(a),
          native.isUtf8(native.encodeUtf8(words)),
          native.toByteString(a, 1, a.length - 1),
          [...native.fromByteString(native.toByteString(a))].join(),
          [...native.encodeUtf8(words)],
          native.sameBytes(a, b),
          native.includesByteString(a, native.toByteString(b)),
        ]
        expect(results(web)).toEqual(results(node))
      },
    ),
    { seed: 10, numRuns: 60 },
  )
})

test.each([
  'com',
  'example.com',
  'a.b.example.com',
  'co.uk',
  'a.example.co.uk',
  'a.com.au',
  'www.gmx.de',
  'a.go.jp',
  'mycom.de',
])('without the suffix list, %s has the same site as with it', (name) =>
  expect(webPackages.domainAboveSuffix(name)).toBe(packages.domainAboveSuffix(name)),
)
