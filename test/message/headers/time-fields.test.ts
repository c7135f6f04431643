import * as O from 'fp-ts/Option'
import { Simple } from '../../../src'
import { dateOf, retryAfter } from '../../../src/message/headers/time-fields'
import { succeeds } from '../../support/outcomes'
import { serve } from '../../support/servers'

const noon = Date.UTC(2026, 5, 1, 12)
const gmt = 'Mon, 01 Jun 2026 12:00:00 GMT'

const zoned = [
  'Mon, 01 Jun 2026 13:00:00 +0100',
  'Mon, 01 Jun 2026 07:00:00 -0500',
  'Mon, 01 Jun 2026 07:00:00-05:00',
  'Mon, 01 Jun 2026 17:30:00 +0530',
  'Mon, 01 Jun 2026 08:30:00 -0330',
  'Tue, 02 Jun 2026 00:00:00 +12',
  'Mon, 01 Jun 2026 07:00:00 EST',
  'mon, 1 jun 2026 05:00:00 pdt',
  'Monday, 01-Jun-26 08:00:00 EDT',
  'Mon Jun  1 07:00:00 -0500 2026',
  'Mon Jun 01 06:00:00 CST 2026',
  'Mon Jun 01 2026 14:00:00 GMT+0200 (Central European Summer Time)',
  'Mon, 01 Jun 2026 12:00:00 UTC',
  'Mon, 01 Jun 2026 12:00:00 -0000',
  'Mon, 01-Jun-2026 12:00:00',
]

const doubtful = ['CET', 'IST', 'PM', '+2500', '+0175', '-01000', '+'].map(
  (zone) => `Mon, 01 Jun 2026 12:00:00 ${zone}`,
)

test.each([gmt, 'Mon Jun  1 12:00:00 2026', ...zoned])(
  '%s is noon in Retry-After and Date',
  (date) => {
    expect(retryAfter([['Retry-After', date]], noon - 7000)).toBe(7000)
    const later = 'Mon, 01 Jun 2026 12:00:09 GMT'
    expect(retryAfter(Object.entries({ 'Retry-After': later, Date: date }), 0)).toBe(9000)
  },
)

test.each(doubtful)('%s is ignored in Retry-After and Date', (date) => {
  expect(retryAfter([['Retry-After', date]], 0)).toBeUndefined()
  expect(retryAfter(Object.entries({ 'Retry-After': gmt, Date: date }), noon - 5)).toBe(5)
})

test('a cache takes no date with another zone than GMT', () =>
  expect([gmt, ...zoned, ...doubtful].flatMap((date) => dateOf([['A', date]], 'a') ?? [])).toEqual([
    noon,
  ]))

test('Simple.head counts the zones of Last-Modified and Expires', async () => {
  const { url } = await serve((_, response) =>
    response.writeHead(200, { 'Last-Modified': zoned[0], Expires: doubtful[0] }).end(),
  )
  expect(await succeeds(Simple.head(url))).toMatchObject({
    lastModified: O.some(noon),
    expires: O.none,
  })
})
