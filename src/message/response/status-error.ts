// The error for a status that was not wanted, with the server's reason if it gives one by RFC 9457.

import { isObject } from '../../shared/describe'
import { orUndefined } from '../../shared/parse-error'
import { joinSecrets, maskBody, maskTexts, maskUrl, type Secrets } from '../../shared/secrets'
import type { StatusError } from '../errors/error-types'
import { withResponseContext } from '../errors/failures'
import { make } from '../errors/http-error'
import type { Headers } from '../headers/fields'
import { mediaTypeOf } from '../headers/media-type'
import { attachCookies } from '../request/cookie-headers'
import { secretsIn } from '../request/credentials'
import { firstHop, type Hop } from '../request/hop'
import { jsonText } from './charset'
import { type Response, statusLine } from './response'

const isProblem = (headers: Headers): boolean =>
  mediaTypeOf(headers)?.essence === 'application/problem+json'

/**
 * A server may quote what it refused. A response shows its request before cookies and `eachHop`, so
 * the secrets that really went out are kept here, by the headers of the problem that answered them.
 */
const secretsSent = new WeakMap<Headers, ReadonlyArray<string>>()

export const noteSecretsSent = (hop: Hop, answer: Headers): void => {
  if (isProblem(answer)) secretsSent.set(answer, secretsIn(hop))
}

const cutAt = (length: number, text: string): string => {
  const start = Array.from(text.slice(0, 2 * length))
    .slice(0, length)
    .join('')
  return start === text ? text : `${start}…`
}

const oneLine = (text: unknown, secrets: Secrets): string => {
  if (typeof text !== 'string') return ''
  // A server chooses the length, and a long text would overflow the stack of a regular expression.
  const words = maskBody(maskTexts(cutAt(2000, text), secrets)).match(/[^\s\p{Cc}\p{Bidi_C}]+/gu)
  return words ? `: ${cutAt(200, words.map((word) => maskBody(maskUrl(word))).join(' '))}` : ''
}

/** The title and the detail, each after a colon and without secrets. It is empty for any other body. */
const problemOf = ({ headers, body, request, cookies }: Response): string => {
  const problem =
    isProblem(headers) && orUndefined((): unknown => JSON.parse(jsonText(headers, body)))
  if (!isObject(problem)) return ''
  // An answer from a cache, or one that a middleware has changed, has only its request to go by.
  const own = orUndefined(() => secretsIn(attachCookies(firstHop(request), cookies, 0))) ?? []
  const texts = [...own, ...(secretsSent.get(headers) ?? [])]
  const secrets = joinSecrets(request.settings.secrets, { headers: [], texts })
  return oneLine(problem.title, secrets) + oneLine(problem.detail, secrets)
}

export const statusError = (response: Response): StatusError => {
  const details = { status: response.status, response }
  const message = `the server answered ${statusLine(response)}${problemOf(response)}`
  return withResponseContext(response, make('StatusError', message, details))
}
