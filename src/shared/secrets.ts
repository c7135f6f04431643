// What errors, logs and events hide.

import { utf8ByteString, utf8OrAsIs } from './bytes'
import { isObject } from './describe'
import { orUndefined } from './parse-error'
import { escapeText, unescapeToBytes } from './percent'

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

/** A text from a header or a URL may be read in three ways, and a message may quote each in four. */
const quotationsOf = (found: string): ReadonlyArray<string> =>
  /^[\w.-]*$/.test(found)
    ? [found]
    : [found, utf8OrAsIs(found), utf8OrAsIs(unescapeToBytes(found))].flatMap((text) => [
        text,
        utf8ByteString(text),
        JSON.stringify(text).slice(1, -1),
        text.replace(/[^\w.~-]+/g, escapeText),
      ])

/** Texts that nobody has marked, but that were found where secrets are kept. */
export const secretsFrom = (texts: ReadonlyArray<string>): Secrets =>
  joinSecrets({
    headers: [],
    texts: texts.filter(isDistinctive).flatMap(quotationsOf).filter(isDistinctive),
  })

const valuesIn = (data: unknown, secret: boolean): ReadonlyArray<string> => {
  if (!isObject(data)) return secret && data ? [(data as string | number).toString()] : []
  if (ArrayBuffer.isView(data)) return []
  return Object.entries(data).flatMap(([name, one]) => valuesIn(one, secret || isSecretName(name)))
}

/** All that stands under a secret name, at any depth. There is none in data that has a cycle. */
export const secretValuesIn = (data: unknown): ReadonlyArray<string> =>
  orUndefined(() => valuesIn(data, false)) ?? []

/** A text that was cut short may end in the start of a secret. */
const maskEnd = (text: string, secret: string): string => {
  for (let length = Math.min(secret.length, text.length); length > 3; length--) {
    if (text.endsWith(secret.slice(0, length))) return text.slice(0, -length) + mask
  }
  return text
}

/** A text without the secrets. An ellipsis, as U+2026 or as three dots, is where an excerpt was cut. */
export const maskTexts = (text: string, secrets: Secrets | undefined): string =>
  secrets?.texts.reduce(
    (rest, secret) =>
      rest.includes(secret.slice(0, 4))
        ? rest
            .replaceAll(secret, mask)
            .split(/(?=\u2026|\.{3})/)
            .map((piece, at, all) => (at < all.length - 1 ? maskEnd(piece, secret) : piece))
            .join('')
        : rest,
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
