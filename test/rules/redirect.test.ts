import { pipe } from 'fp-ts/function'
import * as ua from '../../src'
import { GET } from '../../src'
import { firstHop } from '../../src/message/request/hop'
import { redirectFrom } from '../../src/rules/redirect'
import { deepFreeze } from '../support/values'

const hop = deepFreeze(
  firstHop(
    pipe(
      GET('https://a.test/'),
      ua.withSocketPath('/s'),
      ua.withDigestAuth('u', 'p'),
      ua.withHeader('Host', 'b'),
      ua.withTls({ ca: 'ca', cert: 'c', key: 'k', servername: 's' }),
    ),
  ),
)
const to = (location: string, status = 302) => redirectFrom(hop, status, [['Location', location]])

test('another host gets nothing that was meant for the first', () => {
  const { headers, settings } = to('//b.test')!.request
  expect([headers, settings.auth, settings.socketPath, settings.tls]).toEqual([
    [],
    undefined,
    undefined,
    { ca: 'ca' },
  ])
})

test.each(['http://a.test/', 'https://a.test:444/'])('%s is another origin', (url) => {
  expect(to(url)!.request.settings.auth).toBeUndefined()
})

test('a host in raw UTF-8 is an international one', () => {
  expect(to('//b\xc3\xbccher.test/')!.target.host).toBe('xn--bcher-kva.test')
})

test.each([
  ['', 302],
  ['/x', 300],
  ['/x', 304],
  ['javascript:1', 302],
])('%j with %i leads nowhere', (location, status) => {
  expect(to(location, status)).toBeUndefined()
})

test.each(['http://[', `//${'%E4%B8%AD'.repeat(20_000)}`])(
  'a Location that is no URL is an error',
  (location) => {
    expect(() => to(location)).toThrow('Location header is not a valid URL')
  },
)
