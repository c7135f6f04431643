// Digest access authentication, RFC 7616.

import type { Body } from '../message/request/request'
import { utf8ByteString } from '../shared/bytes'
import { parametersOf, quote, readParameter, splitUnquoted, tokenList } from '../shared/grammar'
import { toByteString } from '../shared/native'
import { encodeComponent } from '../uri/encode'

/** The status and the headers with which an origin or a proxy asks. */
export interface DigestFields {
  readonly status: number
  readonly challenge: string
  readonly info: string
  /** What some servers answer, in place of a challenge, to a nonce that they have seen before. */
  readonly rebuffs: ReadonlyArray<number>
}

export const originFields: DigestFields = {
  status: 401,
  challenge: 'www-authenticate',
  info: 'authentication-info',
  rebuffs: [400, 403],
}

export const proxyFields: DigestFields = {
  status: 407,
  challenge: 'proxy-authenticate',
  info: 'proxy-authentication-info',
  rebuffs: [],
}

export interface Login {
  readonly user: string
  readonly password: string
}

/** What the credentials vouch for. `uri` is the target in the request line. */
export interface Message {
  readonly method: string
  readonly uri: string
  readonly body: Body
}

/** One use of a nonce: its number, and the client's own nonce, which must be unguessable. */
export interface NonceUse {
  readonly count: number
  readonly cnonce: string
}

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

const hasSessionKey = (challenge: Challenge): boolean =>
  /-sess$/i.test(challenge.get('algorithm') ?? '')

/** The challenges of one scheme. RFC 9110 §11.6.1: commas part them, and the parameters within each as well. */
const challengesOf = (wanted: string, values: ReadonlyArray<string>): ReadonlyArray<Challenge> => {
  const challenges: Array<Map<string, string>> = []
  let current: Map<string, string> | undefined
  for (const item of values.flatMap((value) => splitUnquoted(value, ','))) {
    const [, scheme, rest = ''] = /^([\w-]+)(?:$|[ \t]+(?![ \t=])(.*))/s.exec(item) ?? []
    if (scheme !== undefined) {
      current = scheme.toLowerCase() === wanted ? new Map() : undefined
      if (current) challenges.push(current)
    }
    current?.set(...readParameter(scheme === undefined ? item : rest))
  }
  return challenges
}

/** Basic shows the password, so it is not used where the server takes Digest, even if that fails. */
export const offersOnlyBasic = (values: ReadonlyArray<string>): boolean =>
  challengesOf('basic', values).length > 0 && challengesOf('digest', values).length === 0

/** The body as `auth-int` hashes it, if it is at hand. */
const entityOf = ({ body }: Message): string | undefined => {
  if (body._tag === 'Empty') return ''
  return body._tag === 'Bytes' ? toByteString(body.bytes) : undefined
}

/** `''` is the exchange of RFC 2069, which has no quality of protection. */
const qopFor = (challenge: Challenge, message: Message): string | undefined => {
  const offered = tokenList(challenge.get('qop') ?? '')
  if (offered.length === 0) return ''
  if (offered.includes('auth')) return 'auth'
  return offered.includes('auth-int') && entityOf(message) !== undefined ? 'auth-int' : undefined
}

export const canAnswer = (challenge: Challenge, message: Message): boolean =>
  challenge.has('nonce') && qopFor(challenge, message) !== undefined

/** The strongest challenge that can be answered. */
export const chooseChallenge = (
  values: ReadonlyArray<string>,
  message: Message,
): Challenge | undefined => {
  const usable = challengesOf('digest', values).filter((challenge) => canAnswer(challenge, message))
  return [...algorithms.values()]
    .map((algorithm) => usable.find((challenge) => algorithmOf(challenge) === algorithm))
    .find((challenge) => challenge !== undefined)
}

/** Whether the credentials were right and only the nonce was too old. */
export const isStale = (challenge: Challenge): boolean =>
  challenge.get('stale')?.toLowerCase() === 'true'

/** §3.5: what the next request answers. With its own answer, a server may name another nonce. */
export const nextChallenge = (challenge: Challenge, info: ReadonlyArray<string>): Challenge => {
  const nonce = parametersOf(info.join(), ',').get('nextnonce')
  return nonce ? new Map(challenge).set('nonce', nonce) : challenge
}

/** §3.4.2: a session key is made once, from the first `cnonce`. */
export const nextUse = (
  challenge: Challenge,
  last: NonceUse | undefined,
  fresh: string,
): NonceUse => ({
  count: (last?.count ?? 0) + 1,
  cnonce: last && hasSessionKey(challenge) ? last.cnonce : fresh,
})

/** The value of the header Authorization or Proxy-Authorization. */
export const answerChallenge = async (
  challenge: Challenge,
  message: Message,
  credentials: Login,
  use: NonceUse,
  hash: Hash,
): Promise<string> => {
  const h = (...parts: ReadonlyArray<string>): Promise<string> =>
    hash(algorithmOf(challenge) ?? 'md5', parts.join(':'))
  const { realm = '', nonce = '', algorithm, opaque, userhash } = Object.fromEntries(challenge)
  const { method, uri } = message
  const { cnonce } = use
  const user = utf8ByteString(credentials.user)
  const qop = qopFor(challenge, message) ?? ''
  const session = hasSessionKey(challenge)
  const count = use.count.toString(16).padStart(8, '0')

  const secret = await h(user, realm, utf8ByteString(credentials.password))
  const a1 = session ? await h(secret, nonce, cnonce) : secret
  const a2 = await h(method, uri, ...(qop === 'auth-int' ? [await h(entityOf(message) ?? '')] : []))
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
