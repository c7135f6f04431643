// The error for a status that was not wanted, with the server's reason if it gives one by RFC 9457.

import { isObject } from '../../shared/describe'
import { orUndefined } from '../../shared/parse-error'
import { maskBody, maskTexts, maskUrl, type Secrets } from '../../shared/secrets'
import type { StatusError } from '../errors/error-types'
import { withResponseContext } from '../errors/failures'
import { make } from '../errors/http-error'
import { secretsOf } from '../errors/request-secrets'
import { mediaTypeOf } from '../headers/media-type'
import { jsonText } from './charset'
import { type Response, statusLine } from './response'

const cutAt = (length: number, text: string): string => {
  const start = Array.from(text.slice(0, 2 * length))
    .slice(0, length)
    .join('')
  return start === text ? text : `${start}…`
}

const oneLine = (text: unknown, secrets: Secrets | undefined): string => {
  if (typeof text !== 'string') return ''
  // A server chooses the length, and a long text would overflow the stack of a regular expression.
  const words = maskBody(maskTexts(cutAt(2000, text), secrets)).match(/[^\s\p{Cc}\p{Bidi_C}]+/gu)
  return words ? `: ${cutAt(200, words.map((word) => maskBody(maskUrl(word))).join(' '))}` : ''
}

/** The title and the detail, each after a colon and without secrets. It is empty for any other body. */
const problemOf = (response: Response): string => {
  const { headers, body } = response
  const problem =
    mediaTypeOf(headers)?.essence === 'application/problem+json' &&
    orUndefined((): unknown => JSON.parse(jsonText(headers, body)))
  if (!isObject(problem)) return ''
  const secrets = secretsOf(response)
  return oneLine(problem.title, secrets) + oneLine(problem.detail, secrets)
}

export const statusError = (response: Response): StatusError => {
  const details = { status: response.status, response }
  const message = `the server answered ${statusLine(response)}${problemOf(response)}`
  return withResponseContext(response, make('StatusError', message, details))
}
