// Secrets in a recording. Unlike in a log, what stands around each must stay as it is, so that a
// replayed body still parses, a link still leads somewhere and a cookie is still set.

import { isRight } from 'fp-ts/Either'
import { type Headers, isSecretField, urlField } from '../../../message/headers/fields'
import { isTextual, type MediaType } from '../../../message/headers/media-type'
import { cut } from '../../../shared/grammar'
import { mapJsonTokens } from '../../../shared/json-tokens'
import { fromByteString, isUtf8, toByteString } from '../../../shared/native'
import { parsing } from '../../../shared/parse-error'
import { unescapeToBytes } from '../../../shared/percent'
import { mask, type Secrets } from '../../../shared/secrets'
import { encodeComponent } from '../../../uri/encode'
import type { KnownSecrets } from './known-secrets'
import { holdsSecretNumber, type Secrecy, secrecyOf } from './secret-names'

/** A parameter's lead and name, and then what its value may hold. */
type ParameterSyntax = readonly [lead: RegExp, value: RegExp]

const inUrl: ParameterSyntax = [/(?:^|[?&;#])([^=?&;#/\s]{1,200})=/g, /[^&;#\s>]*/y]
const inForm: ParameterSyntax = [/(?:^|&)([^&=]{1,200})=/g, /[^&]*/y]
// In a page, a script or a table, a URL ends at any punctuation.
const inText: ParameterSyntax = [
  /(?:^|\?|(?<!&)&(?:amp;)?|\\u0026|#)([\w%[\]-]{1,200})=(?!=)/g,
  /[^&;#"'<>\\,(){}\0- ]*/y,
]

// Each finds all that leads up to a value, the name in that, and then the value.
const nestedJsonField = /(\\"([\w.-]{1,200})\\": ?\\")[^"\\]+/g
const formPart = /(; name="([^"]{1,200})"\r\n(?:[^\r\n]{1,200}\r\n){0,8}\r\n)[^]*?(?=\r\n--|$)/g
const xmlElement =
  /(<(?:[\w.-]{1,64}:)?([\w.-]{1,64})(?:\s[^<>]{0,256})?>(?:<!\[CDATA\[)?)[^<\]]+(?=<\/|\]\]>)/g
const attribute = /(\s([\w:.-]{1,64})=["'])[^"'<>]+/g

const isJsonLike = (type: string, text: string): boolean =>
  /json|event-stream/.test(type) || /^\s*[{[]/.test(text)

export const isBinary = (bytes: string): boolean => /[\0-\x08\x0e-\x1a]/.test(bytes)

/** How long a value under a name such as `key` must be to count as a credential. */
const shortest = { parameter: 6, field: 12 }

const maxNesting = 3

export interface MaskingOptions {
  /** What the request itself has marked. */
  readonly secrets: Secrets | undefined
  /** Names that only look secret, in lower case. */
  readonly unmasked?: ReadonlyArray<string>
  /** It learns each credential that is masked here, and masks those that it knows. */
  readonly known?: KnownSecrets
}

/** The texts are byte strings. */
export class Masking {
  constructor(private readonly options: MaskingOptions) {}

  /** A text that has no names in it. */
  text(text: string): string {
    return this.repeats(this.marked(text))
  }

  /** A URL, or a header that holds some. */
  url(url: string): string {
    // A path may have parameters too, as in `;jsessionid=…`, and they end at the query.
    const pieces = this.marked(url)
      .replace(/(\/\/)[^/?#\s]*@/g, `$1${mask}@`)
      .split(/(\?.*)/s)
    const rest = pieces.map((piece) => this.parameters(piece, inUrl)).join('')
    const [origin = ''] = /^https?:\/\/[^/]*/.exec(rest) ?? []
    return origin + this.repeats(rest.slice(origin.length))
  }

  headers(headers: Headers): Headers {
    return headers.map(([name, value]) => [name, this.header(name, value)])
  }

  /** Names are not looked for in binary data. */
  body(bytes: Uint8Array, type: MediaType | undefined): string {
    const text = this.marked(toByteString(bytes))
    const essence = type?.essence ?? ''
    if (essence.startsWith('multipart/'))
      return this.repeats(this.byName(this.inText(text, essence), formPart))
    if (!isTextual(type) && (isBinary(text) || !isUtf8(bytes))) return this.repeats(text)
    const isForm = essence === 'application/x-www-form-urlencoded' && !isJsonLike('', text)
    return this.repeats(isForm ? this.parameters(text, inForm) : this.inText(text, essence))
  }

  private marked(text: string): string {
    return (
      this.options.secrets?.texts.reduce((rest, secret) => rest.replaceAll(secret, mask), text) ??
      text
    )
  }

  private repeats(text: string): string {
    return this.options.known?.mask(text) ?? text
  }

  private secrecy(name: string): Secrecy {
    return this.options.unmasked?.includes(name.toLowerCase()) ? undefined : secrecyOf(name)
  }

  /** The value, or the mask in its place. */
  private value(secrecy: Secrecy, value: string, least: number): string {
    // Under `code`, an API names its errors in words.
    const plausible = value.length >= least && !/\s|^https?:|^[a-z]+(?:_[a-z]+)+$/i.test(value)
    if (secrecy === 'sure') this.options.known?.learn(value)
    return (secrecy === 'sure' && value !== '') || (secrecy === 'maybe' && plausible) ? mask : value
  }

  private header(name: string, value: string): string {
    const { unmasked, secrets } = this.options
    const lower = name.toLowerCase()
    if (unmasked?.includes(lower)) return this.text(value)
    // The attributes stay. So does an empty value, with which a server deletes a cookie.
    if (lower === 'set-cookie')
      return this.text(value.replace(/^[^;]*/, (pair) => this.cookie(pair)))
    if (lower === 'cookie') return value.replace(/[^;]+/g, (pair) => this.cookie(pair))
    if (!isSecretField(name, secrets))
      return urlField.test(name) ? this.url(value) : this.text(value)
    const credentials = value.slice(value.lastIndexOf(' ') + 1)
    this.value(secrecyOf(name), credentials, 0)
    const basic = /^basic /i.test(value) ? parsing(() => atob(credentials)) : undefined
    if (basic && isRight(basic)) this.value('sure', cut(basic.right, ':')[1] ?? '', 0)
    return mask
  }

  private cookie(pair: string): string {
    const at = pair.indexOf('=') + 1
    const value = pair.slice(at)
    // Short values of other cookies are words, such as a language or a time zone.
    if (secrecyOf(pair.slice(0, at)) || value.length >= 24) this.value('sure', value, 0)
    return pair.slice(0, at) + (value && mask)
  }

  private inText(text: string, type: string, depth = 0): string {
    const rest = this.json(
      this.byName(this.parameters(text, inText, depth), nestedJsonField),
      isJsonLike(type, text),
    )
    const plain = rest.replace(/(:\/\/[^/?#\s"@:]*:)[^/?#\s"@]+@/g, `$1${mask}@`)
    if (type.includes('html'))
      return plain.replace(/<(?:input|meta)\s[^<>]*>/gi, (tag) => this.htmlField(tag))
    return type.includes('xml') ? this.byName(this.byName(plain, xmlElement), attribute) : plain
  }

  private htmlField(tag: string): string {
    const secrecy = this.secrecy(/\sname=["']?([^"'\s>]+)/i.exec(tag)?.[1] ?? '')
    return tag.replace(
      /(\s(?:value|content)=["']?)([^"'\s>]+)/i,
      (_, lead: string, value: string) => lead + this.value(secrecy, value, shortest.field),
    )
  }

  private byName(text: string, pattern: RegExp): string {
    return text.replace(
      pattern,
      (all, lead: string, name: string) =>
        lead + this.value(this.secrecy(name), all.slice(lead.length), shortest.field),
    )
  }

  private parameters(text: string, [lead, valueSyntax]: ParameterSyntax, depth = 0): string {
    let result = ''
    let copied = 0
    for (const found of text.matchAll(lead)) {
      const start = (valueSyntax.lastIndex = found.index + found[0].length)
      if (start <= copied) continue
      const [value = ''] = valueSyntax.exec(text) ?? []
      const masked = this.value(this.secrecy(found[1] ?? ''), value, shortest.parameter)
      result += text.slice(copied, start) + (masked === value ? this.inside(value, depth) : masked)
      copied = start + value.length
    }
    return result + text.slice(copied)
  }

  /** A value may be a URL with a query of its own, or JSON. */
  private inside(value: string, depth: number): string {
    if (depth >= maxNesting || !/[?{]|%3F|%7B|%25/i.test(value)) return value
    const plain = unescapeToBytes(value)
    const masked = this.inText(plain, '', depth + 1)
    if (masked === plain) return value
    return plain === value
      ? masked
      : masked
          .split(mask)
          .map((part) => encodeComponent(fromByteString(part)))
          .join(mask)
  }

  /** Masks the string after a secret key and, where the brackets can be trusted, each one below it. */
  private json(text: string, deep: boolean): string {
    const colon = /\s*:\s*/y
    /** For each bracket that is open, whether it is below a secret key. */
    const open: boolean[] = []
    let key = ''
    /** Where the value of that key starts. */
    let valueAt = -1
    return mapJsonTokens(text, (token, end) => {
      const own = end - token.length === valueAt ? this.secrecy(key) : undefined
      const secrecy = open.at(-1) ? 'sure' : own
      if (deep && (token === '{' || token === '[')) open.push(secrecy === 'sure')
      else if (token === '}' || token === ']') open.pop()
      if (own && /^-?\d/.test(token) && holdsSecretNumber(key)) return '0'
      if (token.length < 3 || !token.startsWith('"') || !token.endsWith('"')) return token
      colon.lastIndex = end
      if (!colon.test(text))
        return secrecy ? `"${this.value(secrecy, token.slice(1, -1), shortest.field)}"` : token
      key = token.slice(1, -1)
      valueAt = colon.lastIndex
      return token
    })
  }
}
