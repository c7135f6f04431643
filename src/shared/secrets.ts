// What errors, logs and events hide.

import { orUndefined } from './parse-error'
import { unescapeToBytes } from './percent'

export const mask = '***'

// A name in which a marked secret has been masked can no longer be judged, and so counts too.
const secretName =
  /assertion|auth(?!or(?:s|_|$))|cookie|credential|jwt|key|pass|pwd|samlr|secret|session|signature|token|(?:^|\[)(?:code|sid|sig)(?:$|[[\]])|\*\*\*/i

/** Whether a header, parameter or JSON key of this name is likely to hold a secret. */
export const isSecretName = (name: string): boolean =>
  secretName.test(name.includes('%') ? unescapeToBytes(name) : name)

/** What `withSecretHeader` and `withSecret` have marked. */
export interface Secrets {
  /** Names of headers, in lower case. */
  readonly headers: ReadonlyArray<string>
  /** Each text in every spelling, the longest first. */
  readonly texts: ReadonlyArray<string>
}

export const joinSecrets = (...all: ReadonlyArray<Secrets | undefined>): Secrets => ({
  headers: [...new Set(all.flatMap((one) => one?.headers ?? []))],
  texts: [...new Set(all.flatMap((one) => one?.texts ?? []))].sort((a, b) => b.length - a.length),
})

/** Whether a header's value can be looked for in other places. A short one would be found by chance. */
export const isDistinctive = (value: unknown): boolean =>
  typeof value === 'string' && value.length >= 6

/** A text that was cut short may end in the start of a secret. */
const maskEnd = (text: string, secret: string): string => {
  for (let length = Math.min(secret.length, text.length); length > 3; length--) {
    if (text.endsWith(secret.slice(0, length))) return text.slice(0, -length) + mask
  }
  return text
}

/** A text without the marked secrets. U+2026 is the ellipsis where an excerpt was cut. */
export const maskTexts = (text: string, secrets: Secrets | undefined): string =>
  secrets?.texts.reduce(
    (rest, secret) =>
      rest
        .replaceAll(secret, mask)
        .replace(/([^\u2026]*)(\u2026|$)/g, (all, front: string, cut: string) =>
          cut ? maskEnd(front, secret) + cut : all,
        ),
    text,
  ) ?? text

const maskParameters = (url: string): string =>
  url.replace(/[^&;#]+/g, (piece: string, at: number) => {
    // A value may be a URL with a query of its own, as in `next=/in?token=…`.
    for (const found of piece.matchAll(at === 0 ? /\?([^?=]*)=/g : /(?:^|\?)([^?=]*)=/g)) {
      const front = piece.slice(0, found.index + found[0].length)
      if (isSecretName(found[1] ?? '')) return front + mask
    }
    return piece
  })

/** A URL, or a header that holds some, without userinfo or the values of secret parameters. */
export const maskUrl = (url: string, secrets?: Secrets): string =>
  maskParameters(maskTexts(url, secrets).replace(/((?:^|[:<])\/\/)[^/?#]*@/g, `$1${mask}@`))

// Each finds a name, in all that leads up to its value, and then that value.
const bodyFields = [
  /((?:^|&)([^&=\s]{1,64})=)[^&]*/g,
  /("([^"\\]{1,64})"\s*:\s*")(?:[^"\\]|\\.)*/g,
  /(; name="([^"]{1,64})"\r\n\r\n)[^\r]*/g,
]

/** A short text without the values of secret fields, be it a form, JSON or multipart. */
export const maskBody = (text: string): string =>
  bodyFields.reduce(
    (rest, field) =>
      rest.replace(field, (all, lead: string, name: string) =>
        isSecretName(name) ? lead + mask : all,
      ),
    text,
  )

/** The same as `maskUrl` for text that failed to parse, where a password may hold any character. */
export const maskBadUrl = (url: string, secrets?: Secrets): string =>
  maskParameters(
    maskTexts(url, secrets).replace(/^([a-z][a-z0-9+.-]*:\/\/)?.*@/is, `$1${mask}@`),
  ).replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1))

const maskJson = (text: string): string =>
  JSON.stringify(JSON.parse(text), (name, value: unknown) => (isSecretName(name) ? mask : value))

const shownCharacters = 200

/** The start of a body or of an item, on one line and without secrets, for a message. */
export const showData = (text: string): string => {
  const masked = orUndefined(() => maskJson(text)) ?? maskBody(text.slice(0, 4 * shownCharacters))
  const line = masked.replace(/[\s\p{Cc}]+/gu, ' ').trim()
  return line.length > shownCharacters ? `${line.slice(0, shownCharacters)}…` : line
}
