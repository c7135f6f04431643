// Whom an answer was for. One client serves many users, and none may get another's answer.

import {
  type Field,
  fieldLines,
  firstValue,
  type Headers,
  isNamed,
  isSecretField,
} from '../../message/headers/fields'
import type { Hop } from '../../message/request/hop'
import type { Settings } from '../../message/request/settings'
import { isBytes } from '../../shared/bytes'
import { cut, trim } from '../../shared/grammar'
import { toByteString } from '../../shared/native'
import { unescapeToBytes } from '../../shared/percent'
import { isDistinctive, isSecretName } from '../../shared/secrets'

const isCredential = (field: Field, { secrets, auth }: Settings): boolean => {
  // Digest makes a new header for each request. Its user and password count instead.
  if (auth?._tag === 'Digest' && isNamed(field, 'authorization') && field[1].startsWith('Digest '))
    return false
  return (
    isSecretField(field[0], secrets) || !!secrets?.texts.some((text) => field[1].includes(text))
  )
}

const credentialFields = ({ request }: Hop): Headers =>
  request.headers.filter((field) => isCredential(field, request.settings))

const asText = (value: unknown): unknown => (isBytes(value) ? toByteString(value) : value)

/**
 * A text that is equal for hops with the same credentials, cookies and route, and empty for a hop with
 * none. TLS options and the address filter count: an answer that was got without a check must not
 * reach a request that asks for one. `filter` names the address filter.
 */
export const partitionOf = (hop: Hop, filter: string | undefined): string => {
  const { headers, settings } = hop.request
  const { auth, tls, proxy, socketPath, localAddress, fetchOptions } = settings
  const fields = credentialFields(hop).map(([name, value]) => [name.toLowerCase(), value])
  const options = Object.entries(tls).filter(([, value]) => value !== undefined)
  const parts = [
    fields.length > 0 ? fields : undefined,
    auth?._tag === 'Digest' ? [auth.user, auth.password] : undefined,
    firstValue(headers, 'host'),
    options.length > 0
      ? options.map(([name, value]) => [name, [value].flat().map(asText)]).sort()
      : undefined,
    proxy === false ? undefined : proxy,
    socketPath,
    localAddress,
    filter,
    fetchOptions?.credentials,
    fetchOptions?.integrity,
  ]
  return parts.every((part) => part === undefined) ? '' : JSON.stringify(parts)
}

const secretsOf = (hop: Hop): ReadonlyArray<string> => {
  const parameters = (cut(hop.target.path, '?')[1] ?? '').split('&').map((pair) => cut(pair, '='))
  const inQuery = parameters.filter(([name]) => isSecretName(name)).map(([, value = '']) => value)
  // Without the scheme before a token, or the name before a cookie.
  const inFields = credentialFields(hop).flatMap(([, value]) =>
    value.split(';').map((item) => trim(item).replace(/^\w+ +|^[^=]*=(?=[^=])/, '')),
  )
  return [...inQuery, ...inFields].filter(isDistinctive)
}

/** Whether an answer's headers repeat a secret of its request, as the Location of a redirect may. */
export const repeatsSecret = (hop: Hop, fields: Headers): boolean => {
  const text = unescapeToBytes(fieldLines(fields))
  const marked = hop.request.settings.secrets?.texts ?? []
  return [...secretsOf(hop), ...marked].some((secret) => text.includes(unescapeToBytes(secret)))
}
