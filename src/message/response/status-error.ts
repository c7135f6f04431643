// The error for a status that was not wanted, with the server's reason if it gives one by RFC 9457.

import { isObject } from '../../shared/describe'
import { orUndefined } from '../../shared/parse-error'
import { joinSecrets, maskBody, maskTexts, maskUrl, type Secrets } from '../../shared/secrets'
import type { StatusError } from '../errors/error-types'
import { withResponseContext } from '../errors/failures'
import { make } from '../errors/http-error'
import type { Headers } from '../headers/fields'
import { mediaTypeOf } from '../headers/media-type'
import { secretsOf } from '../request/credentials'
import { firstHop, type Hop } from '../request/hop'
import { jsonCharset } from './charset'
import { decode } from './encodings'
import { type Response, statusLine } from './response'

const isProblem = (headers: Headers): boolean =>
  mediaTypeOf(headers)?.essence === 'application/problem+json'

/**
 * A server may quote what it refused. A response shows its request before cookies and `eachHop`, so
 * the secrets that really went out are kept here, by the headers of the problem that answered them.
 */
const secretsSent = new WeakMap<Headers, ReadonlyArray<string>>()

export const noteSecretsSent = (hop: Hop, answer: Headers): void => {
  if (isProblem(answer))
    secretsSent.set(answer, [...secretsOf(hop), ...(hop.request.settings.secrets?.texts ?? [])])
}

/** At most 200 characters of it. */
const oneLine = (text: unknown, secrets: Secrets): string => {
  const words = typeof text === 'string' && maskTexts(text, secrets).match(/[^\s\p{Cc}]+/gu)
  if (!words) return ''
  const line = words
    .slice(0, 200)
    .map((word) => maskBody(maskUrl(word)))
    .join(' ')
  return `: ${line.replace(/^(.{200}).+/u, '$1…')}`
}

/** The title and the detail, each after a colon and without secrets. It is empty for any other body. */
const problemOf = ({ headers, body, request }: Response): string => {
  const problem =
    isProblem(headers) &&
    orUndefined((): unknown => JSON.parse(decode(body, jsonCharset(headers, body))))
  if (!isObject(problem)) return ''
  // An answer from a cache, or one that a middleware has changed, has only its request to go by.
  const own = orUndefined(() => secretsOf(firstHop(request))) ?? []
  const texts = [...own, ...(secretsSent.get(headers) ?? [])]
  const secrets = joinSecrets(request.settings.secrets, { headers: [], texts })
  return oneLine(problem.title, secrets) + oneLine(problem.detail, secrets)
}

export const statusError = (response: Response): StatusError => {
  const details = { status: response.status, response }
  const message = `the server answered ${statusLine(response)}${problemOf(response)}`
  return withResponseContext(response, make('StatusError', message, details))
}
