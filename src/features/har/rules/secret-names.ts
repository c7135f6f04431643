// Which names hold a secret in a recording. A log can afford to hide `keywords` and `token_endpoint`
// too. A replay cannot, because the program under test goes on to use them.

import { unescapeToBytes } from '../../../shared/percent'

/** `sure` names hold a credential. `maybe` names hold one or an ordinary word, as `key` and `code` do. */
export type Secrecy = 'sure' | 'maybe' | undefined

/** As words in lower case, such as `x api key`. */
const wordsOf = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z*]+/g, ' ')
    .trim()

const aboutSecret = /\b(?:endpoint|ur[il]|type|supported|at|in|count|length)$/
const sure =
  /passw|secret(?!ar)|\*\*\*|(?:token|jwt|assertion|saml ?re(?:sponse|quest)|pwd|passphrase|passcode|credential|signature|authorization|cookie|sess(?:ion)? ?id|(?:api|access|auth|private) ?key)s?$|\b(?:auth|otp|pass|session|sid|sig)$/
const maybe = /key(?: ?id)?$|\b(?:code|auth|token|session)\b/

export const secrecyOf = (name: string): Secrecy => {
  const words = wordsOf(name.includes('%') ? unescapeToBytes(name) : name)
  if (aboutSecret.test(words)) return undefined
  if (sure.test(words)) return 'sure'
  return maybe.test(words) ? 'maybe' : undefined
}

/** A number under any other secret name is a count, as in `total_tokens`. */
export const holdsSecretNumber = (name: string): boolean =>
  /(?:password|passcode|\botp|secret)$/.test(wordsOf(name))
