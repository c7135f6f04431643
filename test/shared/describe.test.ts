import { standalone } from '../../src/shared/bytes'
import { excerpt, reasonOf } from '../../src/shared/describe'

test.each([
  [new Error('boom\n'), 'boom'],
  [new AggregateError([new Error('v6'), new Error('v4')]), 'v6; v4'],
  [{ code: 'EPIPE' }, 'EPIPE'],
  [Object.create(null), 'no reason given'],
  ['text', 'text'],
  [undefined, 'undefined'],
])('finds the reason in %p', (thrown, reason) => expect(reasonOf(thrown)).toBe(reason))

test('an excerpt is short and shows nothing inside an object', () => {
  expect(excerpt('x'.repeat(99))).toBe(`"${'x'.repeat(40)}…"`)
  expect(excerpt({ password: 'pw' })).toBe('an object')
})

test('standalone bytes do not expose the memory around them', () => {
  expect([...new Uint8Array(standalone(Uint8Array.of(1, 2, 3).subarray(1)).buffer)]).toEqual([2, 3])
})
