// The head of an answer as a `Response`.

import { browserAnswers } from '../../core/browser-answer'
import type { ResponseHead } from '../../message/response/response'
import { badFieldCharacter } from '../../shared/grammar'

/** What the constructor of `Response` cannot be told. A clone has it too. */
const withFacts = (response: Response, facts: object): Response => {
  const clone = response.clone.bind(response)
  const all = { ...facts, clone: () => withFacts(clone(), facts) }
  for (const [key, value] of Object.entries(all))
    Object.defineProperty(response, key, { value, configurable: true })
  return response
}

export const responseFor = (
  head: ResponseHead,
  body: Uint8Array | ReadableStream | null,
): Response => {
  const { status, reason, url } = head
  const original = browserAnswers.get(head.headers)
  // An opaque answer cannot be copied. A Service Worker can pass it on, and the browser then reads it.
  if (original && status === 0) return original
  const usual = status >= 200 && status <= 599
  const statusText = badFieldCharacter(reason) === undefined ? reason : ''
  const response = new Response(body as ReadableStream | null, {
    status: usual ? status : 500,
    statusText,
  })
  // Given to the constructor, each would be checked and copied twice.
  const { headers } = response
  for (const [name, value] of head.headers) headers.append(name, value)
  return withFacts(response, {
    url,
    redirected: head.redirects.length > 0 || !!original?.redirected,
    type: original?.type ?? 'basic',
    ...(!usual && { status }),
  })
}
