import { toByteString } from '../shared/native'
import { escapeBytes, escapeText } from '../shared/percent'
import type { Param } from './params'

export type Encoder = (value: string | Uint8Array) => string

const escaping =
  (unsafe: RegExp): Encoder =>
  (value) =>
    typeof value === 'string'
      ? value.replace(unsafe, escapeText)
      : toByteString(value).replace(unsafe, escapeBytes)

/** Escapes all but the unreserved characters of RFC 3986. */
export const encodeComponent: Encoder = escaping(/[^A-Za-z0-9._~-]+/g)

const escapeForForm = /* @__PURE__ */ escaping(/[^A-Za-z0-9*._ -]+/g)

/** `application/x-www-form-urlencoded`, as browsers write it. */
export const encodeFormComponent: Encoder = (value) => escapeForForm(value).replaceAll(' ', '+')

export const encodeParams = (
  params: ReadonlyArray<Param>,
  encode: Encoder,
  separator = '&',
): string => params.map(([name, value]) => `${encode(name)}=${encode(value)}`).join(separator)

/** A URL without the characters that the web lets stand bare and a URI does not. */
export const asUri = (url: string): string =>
  url.replace(
    /^([^/]*\/\/[^/]*)(.*)/s,
    (_, origin: string, rest: string) =>
      origin + rest.replace(/[[\]{}|\\^`"<>]|%(?![\da-f]{2})/gi, escapeBytes),
  )
