import * as ua from '../../src'
import { GET } from '../../src'
import { firstHop } from '../../src/message/request/hop'
import { isExempt } from '../../src/rules/no-proxy'
import { proxyFor } from '../../src/rules/proxy'

const choose = (
  url: string,
  environment: Record<string, string>,
  change: ua.Combinator = (same) => same,
) => {
  const { request, target } = firstHop(change(GET(url)))
  return proxyFor(target, request.settings, environment)
}

test.each([
  ['http://a', { http_proxy: 'one', all_proxy: 'two' }, 'one'],
  ['http://a', { HTTP_PROXY: 'one', https_proxy: 'two' }, undefined],
  ['http://a', { http_proxy: '', ALL_PROXY: 'two' }, 'two'],
  ['https://a', { http_proxy: 'one', HTTPS_PROXY: 'two' }, 'two'],
  ['https://a', { https_proxy: 'one', NO_PROXY: 'a' }, undefined],
  ['https://a', { https_proxy: 'one', no_proxy: 'b', NO_PROXY: 'a' }, 'one'],
])('%s under %j goes through %s', (url, environment, hostname) => {
  expect(choose(url, environment)?.hostname).toBe(hostname)
})

test('the request overrules the environment', () => {
  const environment = { http_proxy: 'one', no_proxy: 'b' }
  expect(choose('a', environment, ua.withoutProxy)).toBeUndefined()
  expect(choose('b', environment, ua.withProxy('two'))?.hostname).toBe('two')
})

test.each([
  ['p', { scheme: 'http', port: 1080 }],
  ['HTTP://p:80/', { scheme: 'http', port: 80 }],
  ['https://[::1]', { hostname: '::1', port: 443 }],
  [
    'socks5h://a%40b:100%:/#@x@p:9',
    { hostname: 'p', credentials: { user: 'a@b', password: '100%:/#@x' } },
  ],
])('%s is read', (url, parts) => {
  expect(choose('a', { all_proxy: url })).toMatchObject(parts)
})

test.each(['ftp://u:secret@p', 'u:secret@p:99999'])(
  '%s is refused by its variable, not its text',
  (url) => {
    expect(() => choose('a', { http_proxy: url })).toThrow(/^the proxy in http_proxy (?!.*secret)/)
  },
)

test.each([
  ['a.test', '*', true],
  ['x.a.test', 'b.test, A.test', true],
  ['a.test.', '.a.test', true],
  ['xa.test', 'a.test', false],
  ['a.test', ',.,', false],
  ['192.0.2.9', '192.0.2.0/28', true],
  ['192.0.2.16', '192.0.2.0/28', false],
  ['192.0.2.9', '2.9 192.0.2.9/33', false],
  ['::1', '[0:0::1]', true],
  ['2001:db8::5', '2001:db8::/32', true],
  ['2001:db9::5', '2001:db8::/32 0.0.0.0/0', false],
])('%s in no_proxy=%s is %s', (host, list, exempt) => {
  expect(isExempt(host, list)).toBe(exempt)
})
