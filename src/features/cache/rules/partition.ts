// Whom an answer was for. One client serves many users, and none may get another's answer.

import { firstValue, type Headers, withoutFields } from '../../../message/headers/fields'
import { credentialFields, secretsOf } from '../../../message/request/credentials'
import type { Hop } from '../../../message/request/hop'
import { isBytes } from '../../../shared/bytes'
import { toByteString } from '../../../shared/native'
import { unescapeToBytes } from '../../../shared/percent'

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
    proxy,
    socketPath,
    localAddress,
    filter,
    fetchOptions?.credentials,
    fetchOptions?.integrity,
  ]
  return parts.every((part) => part === undefined) ? '' : JSON.stringify(parts)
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
