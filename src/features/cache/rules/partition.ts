// Whom an answer was for. One client serves many users, and none may get another's answer.

import {
  type Field,
  firstValue,
  type Headers,
  isNamed,
  isSecretField,
  withoutFields,
} from '../../../message/headers/fields'
import { basicLogin, type Hop } from '../../../message/request/hop'
import type { Settings, TlsOptions } from '../../../message/request/settings'
import { isBytes } from '../../../shared/bytes'
import { cut, trim } from '../../../shared/grammar'
import { toByteString } from '../../../shared/native'
import { unescapeToBytes } from '../../../shared/percent'
import { isDistinctive, isSecretName } from '../../../shared/secrets'

/** The step `digest` adds its header only to some tries. The user and the password count instead. */
const answersChallenge = (field: Field, auth: Settings['auth']): boolean =>
  auth?._tag === 'Digest' &&
  isNamed(field, 'authorization') &&
  (field[1].startsWith('Digest ') || field[1] === basicLogin(auth))

const isCredential = (field: Field, { secrets, auth }: Settings): boolean => {
  if (answersChallenge(field, auth)) return false
  return (
    isSecretField(field[0], secrets) || !!secrets?.texts.some((text) => field[1].includes(text))
  )
}

const credentialFields = ({ request }: Hop): Headers =>
  request.headers.filter((field) => isCredential(field, request.settings))

const asText = (value: unknown): unknown => (isBytes(value) ? toByteString(value) : value)

const tlsPart = (tls: TlsOptions = {}): unknown => {
  const options = Object.entries(tls).filter(([, value]) => value !== undefined)
  return options.length > 0
    ? options.map(([name, value]) => [name, [value].flat().map(asText)]).sort()
    : undefined
}

/**
 * A text that is equal for hops with the same credentials, cookies and route, and empty for a hop with
 * none. TLS options and the address filter count: an answer that was got without a check must not
 * reach a request that asks for one. `filter` names the address filter.
 */
export const partitionOf = (hop: Hop, filter: string | undefined): string => {
  const { headers, settings } = hop.request
  const { auth, tls, proxy, proxyHeaders, proxyTls, socketPath, localAddress, fetchOptions } =
    settings
  const fields = credentialFields(hop).map(([name, value]) => [name.toLowerCase(), value])
  const parts = [
    fields.length > 0 ? fields : undefined,
    auth?._tag === 'Digest' ? [auth.user, auth.password] : undefined,
    firstValue(headers, 'host'),
    tlsPart(tls),
    proxy,
    socketPath,
    localAddress,
    filter,
    fetchOptions?.credentials,
    fetchOptions?.integrity,
    // Stored entries are found by this text, so a part that a hop does not use must leave it as it is.
    ...((proxyHeaders ?? proxyTls) ? [proxyHeaders, tlsPart(proxyTls)] : []),
  ]
  return parts.every((part) => part === undefined) ? '' : JSON.stringify(parts)
}

const secretsOf = (hop: Hop): ReadonlyArray<string> => {
  const { path, userinfo = '' } = hop.target
  const { auth } = hop.request.settings
  // A value may be a URL with a query of its own.
  const parameters = [path, unescapeToBytes(path)].flatMap((text) => [
    ...text.matchAll(/[?&;]([^?&;=]*)=([^?&;]*)/g),
  ])
  const inQuery = parameters
    .filter(([, name = '']) => isSecretName(name))
    .map(([, , value = '']) => value)
  // Without the scheme before a token, or the name and the quotes of a cookie.
  const inFields = credentialFields(hop).flatMap(([, value]) =>
    value.split(';').map((item) => trim(item).replace(/^\w+ +|^[^=]*=(?=[^=])|"/g, '')),
  )
  const password = auth && 'password' in auth ? auth.password : (cut(userinfo, ':')[1] ?? '')
  return [...inQuery, ...inFields, password].filter(isDistinctive)
}

/** Their values are words of HTTP's own, which a cookie or a parameter may equal by chance. */
const fixedFields = ['cache-control', 'content-type', 'content-encoding', 'vary', 'server']

const plainSpelling = (text: string): string => unescapeToBytes(text).replaceAll('+', ' ')

/** Whether an answer's headers repeat a secret of its request, as the Location of a redirect may. */
export const repeatsSecret = (hop: Hop, fields: Headers): boolean => {
  const secrets = [...secretsOf(hop), ...(hop.request.settings.secrets?.texts ?? [])]
  if (secrets.length === 0) return false
  const text = plainSpelling(
    withoutFields(fields, ...fixedFields)
      .map(([, value]) => value)
      .join('\n'),
  )
  return secrets.some((secret) => text.includes(plainSpelling(secret)))
}
