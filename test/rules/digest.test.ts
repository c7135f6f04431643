import { createHash } from 'node:crypto'
import { answerChallenge, chooseChallenge } from '../../src/rules/digest'

const spaces = ' '.repeat(1_000_000)
const hash = (algorithm: string, bytes: string) =>
  createHash(algorithm).update(bytes, 'latin1').digest('hex')
const message = { method: 'GET', uri: '/dir/index.html', body: { _tag: 'Empty' } } as const
const choose = (...values: string[]) => chooseChallenge(values, message)
const answer = (challenge: string, user = 'Mufasa') =>
  answerChallenge(
    choose(challenge)!,
    message,
    { user, password: 'Circle of Life' },
    { count: 1, cnonce: 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ' },
    async (algorithm, bytes) => hash(algorithm, bytes),
  )

test.each([
  ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
  ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
])('%s gives the response of RFC 7616 §3.9.1', async (algorithm, response) => {
  const challenge = `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", opaque="o"`
  expect(await answer(challenge)).toContain(
    `response="${response}", algorithm=${algorithm}, opaque="o", qop=auth`,
  )
})

test('the strongest of several challenges is chosen', () => {
  const chosen = choose(
    'Basic realm="a, Digest nonce=x", Digest nonce = "1"',
    'Negotiate, digest nonce="2", algorithm=SHA-256-sess, Digest nonce=3, algorithm=X',
  )
  expect(chosen?.get('nonce')).toBe('2')
  expect(choose(`Digest${spaces}=${spaces}x`, 'Digest nonce=1, qop=other')).toBeUndefined()
})

test('a user name stays text, or is hashed if the server asks', async () => {
  expect(await answer('Digest nonce=1', 'a", b="c')).toContain('username="a\\", b=\\"c"')
  expect(await answer('Digest nonce=1', 'a\r\nb')).toContain("username*=UTF-8''a%0D%0Ab")
  expect(await answer('Digest nonce=1, realm=r, userhash=true')).toContain(hash('md5', 'Mufasa:r'))
})
