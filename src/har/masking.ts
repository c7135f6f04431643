// Secrets in a recording. Unlike in a log, what stands around each must stay as it is, so that a
// replayed body still parses, a link still leads somewhere and a cookie is still set.

import { type Headers, isSecretField, urlField } from '../message/headers/fields'
import { isTextual, type MediaType } from '../message/headers/media-type'
import { readParameter } from '../shared/grammar'
import { mapJsonTokens } from '../shared/json-tokens'
import { isUtf8, toByteString } from '../shared/native'
import { isSecretName, mask, type Secrets } from '../shared/secrets'

const parameter = /((?:^|[?&#]|&amp;|\\u0026)([\w.%[\]-]{1,200})=)[^&#\s"<>\\]+/g
const formField = /((?:^|&)([^&=]{1,200})=)[^&]+/g
/** JSON inside a JSON string. */
const nestedField = /(\\"([\w.-]{1,200})\\": ?\\")[^"\\]+/g
const xmlElement = /(<(?:[\w.-]{1,64}:)?([\w.-]{1,64})(?:\s[^<>]{0,256})?>)[^<]+(?=<\/)/g
const formPart = /(; name="([^"]{1,200})"\r\n(?:[^\r\n]{1,200}\r\n){0,8}\r\n)[^]*?(?=\r\n--|$)/g

// A value is looked for elsewhere only if it cannot well be an ordinary word, as that of `key` or `code` can.
const credentialName = /passw|pwd|secret|token|api.?key/i
const shortestCredential = 8

const isJsonLike = (type: string, text: string): boolean =>
  /json|event-stream/.test(type) || /^\s*[{[]/.test(text)

/** The name and the attributes stay. So does an empty value, with which a server deletes a cookie. */
const maskCookie = (line: string): string =>
  line.replace(/^([^=;]*=|)([^;]*)/, (_, name: string, value: string) => name + (value && mask))

/** The values of a request's credentials, which a server may repeat under any name. */
export const credentialsIn = (headers: Headers): ReadonlyArray<string> =>
  headers
    .flatMap(([name, value]) => {
      if (!/^cookie$/i.test(name))
        return isSecretField(name) ? [value.slice(value.lastIndexOf(' ') + 1)] : []
      const pairs = value.split(';').map(readParameter)
      // Short values of other cookies are words, such as a language or a theme.
      return pairs
        .filter(([key, text]) => isSecretName(key) || text.length >= 16)
        .map(([, text]) => text)
    })
    .filter((value) => value.length >= shortestCredential)

/** All that is to be hidden. The texts are byte strings. */
export class Masking {
  /** The values that it has hidden under names that leave no doubt, as they stood. */
  readonly found = new Set<string>()

  constructor(
    private readonly secrets: Secrets | undefined,
    /** Names that only look secret, in lower case. */
    private readonly unmasked: ReadonlyArray<string> = [],
  ) {}

  text(text: string): string {
    return this.secrets?.texts.reduce((rest, secret) => rest.replaceAll(secret, mask), text) ?? text
  }

  /** A URL, or any text that may hold some. */
  url(text: string): string {
    return this.byName(this.text(text).replace(/(:\/\/)[^/?#\s"@]*@/g, `$1${mask}@`), parameter)
  }

  headers(headers: Headers): Headers {
    return headers.map(([name, value]) => {
      if (this.unmasked.includes(name.toLowerCase())) return [name, this.text(value)]
      if (/^set-cookie$/i.test(name)) return [name, this.text(maskCookie(value))]
      if (isSecretField(name, this.secrets)) return [name, mask]
      return [name, urlField.test(name) ? this.url(value) : this.text(value)]
    })
  }

  /** A body as a byte string. Names are not looked for in binary data. */
  body(bytes: Uint8Array, type: MediaType | undefined): string {
    const text = toByteString(bytes)
    const essence = type?.essence ?? ''
    const multipart = essence.startsWith('multipart/')
    if (essence === 'application/x-www-form-urlencoded' && !isJsonLike('', text))
      return this.byName(this.text(text), formField)
    if (!multipart && !isTextual(type) && !isUtf8(bytes)) return this.text(text)
    const rest = this.json(this.byName(this.url(text), nestedField), isJsonLike(essence, text))
    if (multipart) return this.byName(rest, formPart)
    return essence.includes('xml') && !essence.includes('html')
      ? this.byName(rest, xmlElement)
      : rest
  }

  private isSecret(name: string): boolean {
    return isSecretName(name) && !this.unmasked.includes(name.toLowerCase())
  }

  private hide(name: string, value: string): string {
    if (credentialName.test(name) && value.length >= shortestCredential) this.found.add(value)
    return mask
  }

  /** The pattern finds all that leads up to a value, the name in that, and then the value. */
  private byName(text: string, pattern: RegExp): string {
    return text.replace(pattern, (all, lead: string, name: string) =>
      this.isSecret(name) ? lead + this.hide(name, all.slice(lead.length)) : all,
    )
  }

  /** Masks the string after a secret key and, where the brackets can be trusted, each one below it. */
  private json(text: string, deep: boolean): string {
    const colon = /\s*:\s*/y
    /** For each bracket that is open, whether it is below a secret key. */
    const open: boolean[] = []
    /** Where the value of the last secret key starts. */
    let secretAt = -1
    let key = ''
    return mapJsonTokens(text, (token, end) => {
      const hidden = end - token.length === secretAt || open.at(-1) === true
      if (deep && (token === '{' || token === '[')) open.push(hidden)
      else if (token === '}' || token === ']') open.pop()
      if (!/^".+"$/s.test(token)) return token
      colon.lastIndex = end
      if (!colon.test(text)) return hidden ? `"${this.hide(key, token.slice(1, -1))}"` : token
      key = token.slice(1, -1)
      if (this.isSecret(key)) secretAt = colon.lastIndex
      return token
    })
  }
}
