import * as O from 'fp-ts/Option'
import { CookieJar } from '../../src'
import { parseCookieDate } from '../../src/cookie/date'
import { utf8ByteString } from '../../src/shared/bytes'
import { readCases } from './data'

interface ParserCase {
  test: string
  received: string[]
  'sent-to'?: string
  sent: Array<{ name: string; value: string }>
}

// The suite's dates take the present to be between 2007 and 2019.
const now = Date.UTC(2015, 0, 1)
const from = 'http://home.example.org:8888/cookie-parser'

const cases = readCases<ParserCase>('http-state/parser.json').filter(
  ({ test }) => !test.startsWith('DISABLED_'),
)
const dates = ['examples', 'bsd-examples'].flatMap((name) =>
  readCases<{ test: string; expected: string | null }>(`http-state/dates/${name}.json`),
)

test('the suite is whole', () => {
  expect([cases.length, dates.length]).toEqual([218, 70])
})

test.each(cases)('sends back the cookies of $test', ({ received, sent, 'sent-to': to }) => {
  const jar = received.reduce(
    (held, line) => CookieJar.setCookie(utf8ByteString(line), from, now)(held),
    CookieJar.empty,
  )
  const header = CookieJar.cookieHeader(new URL(to ?? '/cookie-parser-result', from), now)(jar)
  const expected = sent.map(({ name, value }) => `${name}=${value}`).join('; ')
  expect(O.toUndefined(header) ?? '').toBe(utf8ByteString(expected))
})

test.each(dates)('reads the date $test', ({ test, expected }) => {
  const date = parseCookieDate(test)
  expect(date === undefined ? null : new Date(date).toUTCString()).toBe(expected)
})
