// Digest access authentication, RFC 7616.

import { allValues, type Headers } from '../../message/headers/fields'
import type { Hop } from '../../message/request/hop'
import { utf8ByteString } from '../../shared/bytes'
import { quote, readParameter, splitUnquoted, tokenList } from '../../shared/grammar'
import { toByteString } from '../../shared/native'
import { encodeComponent } from '../../uri/encode'

/** The parameters of one challenge, by name in lower case. */
export type Challenge = ReadonlyMap<string, string>

/** Hashes a byte string to hex, with an algorithm as `node:crypto` names it. */
export type Hash = (algorithm: string, bytes: string) => Promise<string>

// Strongest first.
const algorithms = new Map([
  ['sha-512-256', 'sha512-256'],
  ['sha-256', 'sha256'],
  ['md5', 'md5'],
])

const algorithmOf = (challenge: Challenge): string | undefined =>
  algorithms.get((challenge.get('algorithm') ?? 'md5').toLowerCase().replace(/-sess$/, ''))

/** RFC 9110 §11.6.1: commas part the challenges, and the parameters within each as well. */
const digestChallenges = (value: string): ReadonlyArray<Challenge> => {
  const challenges: Array<Map<string, string>> = []
  let current: Map<string, string> | undefined
  for (const item of splitUnquoted(value, ',')) {
    const [, scheme, rest = ''] = /^([\w-]+)(?:$|[ \t]+(?![ \t=])(.*))/s.exec(item) ?? []
    if (scheme !== undefined) {
      current = scheme.toLowerCase() === 'digest' ? new Map() : undefined
      if (current) challenges.push(current)
    }
    current?.set(...readParameter(scheme === undefined ? item : rest))
  }
  return challenges
}

/** The body as `auth-int` hashes it, if it is at hand. */
const entityOf = ({ request: { body } }: Hop): string | undefined => {
  if (body._tag === 'Empty') return ''
  return body._tag === 'Bytes' ? toByteString(body.bytes) : undefined
}

/** `''` is the exchange of RFC 2069, which has no quality of protection. */
const qopFor = (challenge: Challenge, hop: Hop): string | undefined => {
  const offered = tokenList(challenge.get('qop') ?? '')
  if (offered.length === 0) return ''
  if (offered.includes('auth')) return 'auth'
  return offered.includes('auth-int') && entityOf(hop) !== undefined ? 'auth-int' : undefined
}

/** The strongest challenge that can be answered. */
export const chooseChallenge = (headers: Headers, hop: Hop): Challenge | undefined => {
  const usable = allValues(headers, 'www-authenticate')
    .flatMap(digestChallenges)
    .filter((challenge) => challenge.has('nonce') && qopFor(challenge, hop) !== undefined)
  return [...algorithms.values()]
    .map((algorithm) => usable.find((challenge) => algorithmOf(challenge) === algorithm))
    .find((challenge) => challenge !== undefined)
}

/** Whether the credentials were right and only the nonce was too old. */
export const isStale = (challenge: Challenge): boolean =>
  challenge.get('stale')?.toLowerCase() === 'true'

/** The value of the Authorization header. `cnonce` must be unguessable. */
export const answerChallenge = async (
  challenge: Challenge,
  hop: Hop,
  credentials: { readonly user: string; readonly password: string },
  cnonce: string,
  hash: Hash,
): Promise<string> => {
  const h = (...parts: ReadonlyArray<string>): Promise<string> =>
    hash(algorithmOf(challenge) ?? 'md5', parts.join(':'))
  const { realm = '', nonce = '', algorithm, opaque, userhash } = Object.fromEntries(challenge)
  const { method } = hop.request
  const uri = hop.target.path
  const user = utf8ByteString(credentials.user)
  const qop = qopFor(challenge, hop) ?? ''
  const session = algorithm?.toLowerCase().endsWith('-sess') ?? false
  const count = '00000001'

  const secret = await h(user, realm, utf8ByteString(credentials.password))
  const a1 = session ? await h(secret, nonce, cnonce) : secret
  const a2 = await h(method, uri, ...(qop === 'auth-int' ? [await h(entityOf(hop) ?? '')] : []))
  const response = await h(a1, nonce, ...(qop ? [count, cnonce, qop] : []), a2)

  const plainName = /\p{Cc}/u.test(credentials.user)
    ? `username*=UTF-8''${encodeComponent(credentials.user)}`
    : `username=${quote(user)}`
  const hashesName = userhash?.toLowerCase() === 'true'
  const parameters = [
    hashesName ? `username="${await h(user, realm)}", userhash=true` : plainName,
    `realm=${quote(realm)}, nonce=${quote(nonce)}, uri=${quote(uri)}, response="${response}"`,
    algorithm !== undefined && `algorithm=${algorithm}`,
    opaque !== undefined && `opaque=${quote(opaque)}`,
    qop !== '' && `qop=${qop}, nc=${count}`,
    (qop !== '' || session) && `cnonce="${cnonce}"`,
  ]
  return `Digest ${parameters.filter((parameter) => parameter !== false).join(', ')}`
}
