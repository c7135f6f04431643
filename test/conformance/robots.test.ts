// Google's robotstxt-spec-test, without the cases that it marks as Google's own.

import { Robots } from '../../src'
import { latin1 } from '../support/values'
import { readCases } from './data'

interface File {
  id: string
  robotstxt: string
  cases: Array<{ url: string; agent: string; allowed: boolean; type: string }>
}

const cases = readCases<File>('robots/cases.json').flatMap(({ id, robotstxt, cases }) =>
  cases.filter(({ type }) => type === 'standard').map((one) => ({ ...one, id, robotstxt })),
)

/** The suite is older than RFC 9309. Where they disagree, §2.2.2 has the last word. */
const exceptions = [
  { cases: /\/robots\.txt$/, count: 4, reason: '/robots.txt is always allowed' },
  {
    cases: /^correctness\/non-ascii-paths#[12] .*ツ$/,
    count: 2,
    reason: 'a URL is escaped before it is compared',
  },
  {
    cases: /^correctness\/non-ascii-paths#3 .*baz$/,
    count: 1,
    reason: '%62%61%7A is the same as baz',
  },
]

const misses = cases
  .filter(
    ({ agent, url, robotstxt, allowed }) =>
      Robots.allows(agent, url)(Robots.parse(latin1(robotstxt))) !== allowed,
  )
  .map(({ id, agent, url }) => `${id} ${agent} ${url}`)

test('371 of the 378 standard cases pass', () => {
  expect(misses.filter((miss) => !exceptions.some(({ cases }) => cases.test(miss)))).toEqual([])
  expect([cases.length - misses.length, cases.length]).toEqual([371, 378])
})

test.each(exceptions)('$count miss because $reason', ({ cases, count }) => {
  expect(misses.filter((miss) => cases.test(miss))).toHaveLength(count)
})
