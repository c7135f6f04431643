// The server's side of Digest (RFC 7616), with MD5 and qop=auth. It refuses a count that it has seen.

import { createHash } from 'node:crypto'

const md5 = (...parts: string[]) => createHash('md5').update(parts.join(':')).digest('hex')

export const digestGuard = (user = 'me', password = 'sécret') => {
  const nonces = new Map<string, Set<string>>()
  const guard = {
    challenges: 0,
    /** The nonce and the count of each login that was accepted. */
    accepted: [] as string[],
    forgetNonces: () => nonces.clear(),
    newNonce: () => {
      const nonce = `n${++guard.challenges}`
      nonces.set(nonce, new Set())
      return nonce
    },
    /** The challenge to send, or `undefined` if the credentials hold for this method and target. */
    check: (method = '', target = '', credentials = '') => {
      const { username, nonce, uri, nc, cnonce, response } = Object.fromEntries(
        Array.from(credentials.matchAll(/(\w+)="?([^",]*)/g), ([, name, value]) => [name, value]),
      )
      const expected = md5(md5(user, 'r', password), nonce, nc, cnonce, 'auth', md5(method, uri))
      const right = username === user && uri === target && response === expected
      const seen = nonces.get(nonce)
      if (!right || !seen || seen.has(nc))
        return `Digest realm="r", qop="auth", nonce="${guard.newNonce()}", stale=${right}`
      seen.add(nc)
      guard.accepted.push(`${nonce} ${parseInt(nc, 16)}`)
      return undefined
    },
  }
  return guard
}
