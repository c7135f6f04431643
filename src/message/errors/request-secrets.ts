// The secrets of a request, marked or not. A server may quote any of them, and an error must not.

import { type CookieJar, cookiesFor, wireCookies } from '../../cookie/store'
import { utf8ByteString, utf8Text } from '../../shared/bytes'
import { cut, trim } from '../../shared/grammar'
import { orUndefined } from '../../shared/parse-error'
import { unescapeToBytes } from '../../shared/percent'
import {
  isDistinctive,
  joinSecrets,
  maskBadUrl,
  type Secrets,
  secretsFrom,
  secretValuesIn,
} from '../../shared/secrets'
import { resolveTarget, type Target } from '../../uri/target'
import { type Headers, isSecretField } from '../headers/fields'
import type { Body, Request } from '../request/request'
import type { Settings } from '../request/settings'

/** The parts of a request that can hold a secret. */
type Sent = Pick<Request, 'url' | 'headers' | 'body'> & { readonly settings: Partial<Settings> }

/** A request, with as much as is known of its answer. */
interface Exchanged {
  readonly request: Request
  readonly url?: string
  readonly headers?: Headers
  readonly cookies?: CookieJar
}

/**
 * A response shows its request before cookies, `eachHop` and the proxy's login. So what really went
 * out is kept here, by the headers of the answer.
 */
const sentFor = new WeakMap<Headers, Sent>()

export const noteSecretsSent = (
  sent: { readonly request: Request; readonly target: Target; readonly headers: Headers },
  answer: Headers,
): void => {
  const { request, target, headers } = sent
  // A cache keeps the answer, and must not keep a jar or a signal alive with it.
  const settings = { secrets: request.settings.secrets }
  sentFor.set(answer, { url: target.href, headers, body: request.body, settings })
}

/** From `user:password` as a byte string: each of the two, and both as Basic sends them. */
const secretsOfLogin = (login: string | undefined): ReadonlyArray<string> =>
  login ? [btoa(login), ...login.split(/:(.*)/s, 2)] : []

/** Without the scheme before a token, or the name and the quotes of a cookie or a parameter. */
export const secretsOfField = (value: string): ReadonlyArray<string> => [
  ...secretsOfLogin(orUndefined(() => (/^basic /i.test(value) ? atob(value.slice(6)) : ''))),
  ...value
    .replace(/^digest .*|^[\w-]+ /i, '')
    .split(/[;,]/)
    .map((item) => trim(item).replace(/^[^=]*=(?=[^=])|"/g, '')),
]

const maxJsonBytes = 64 * 1024

const dataIn = (body: Body): unknown => {
  if (body._tag === 'Bytes')
    return orUndefined((): unknown =>
      JSON.parse(utf8Text(body.bytes.subarray(0, maxJsonBytes)) ?? ''),
    )
  if (body._tag === 'Multipart')
    return body.fields.map(
      ([name, part]) => typeof part.content === 'string' && { [name]: part.content },
    )
  return body._tag === 'Form' && body.fields.map(([name, value]) => ({ [name]: value }))
}

const textsIn = ({ url, headers, body, settings }: Sent): ReadonlyArray<string> => {
  const { auth, baseUrl, proxy, secrets } = settings
  const target = orUndefined(() => resolveTarget(url, baseUrl))
  const query = [...new URLSearchParams(cut(target?.path ?? '', '?')[1])]
  const logins = [
    auth && 'user' in auth ? utf8ByteString(`${auth.user}:${auth.password}`) : '',
    target?.userinfo,
    unescapeToBytes(/^(?:\w+:\/\/)?(.*)@/s.exec(String(proxy))?.[1] ?? ''),
  ]
  return [
    ...logins.flatMap(secretsOfLogin),
    ...headers.flatMap(([name, value]) =>
      isSecretField(name, secrets) && isDistinctive(value) ? secretsOfField(value) : [],
    ),
    ...secretValuesIn([dataIn(body), query.map(([name, value]) => ({ [name]: value }))]),
  ]
}

const cookiesIn = (jar: CookieJar | undefined, url: string): ReadonlyArray<string> =>
  (jar && orUndefined(() => secretsOfField(wireCookies(cookiesFor(jar, resolveTarget(url), 0))))) ??
  []

const gather = ({ request, url = request.url, headers, cookies }: Exchanged): Secrets => {
  const { auth, baseUrl = '', secrets, cookies: own } = request.settings
  const sent = headers && sentFor.get(headers)
  // A user name or a cookie's value that the caller's URL shows anyway is no secret.
  const shown = [baseUrl, request.url].map((one) => maskBadUrl(one)).join()
  const texts = [
    ...textsIn(request),
    ...(sent ? textsIn(sent) : []),
    ...cookiesIn(own, url),
    ...cookiesIn(cookies, url),
  ].filter((text) => !shown.includes(text))
  if (auth?._tag === 'Bearer') texts.push(auth.token)
  return joinSecrets(secrets, sent?.settings.secrets, secretsFrom(texts))
}

/** It does not throw, even for what is no request. */
export const secretsOf = (exchanged: Exchanged): Secrets | undefined =>
  orUndefined(() => gather(exchanged)) ?? orUndefined(() => exchanged.request.settings.secrets)
