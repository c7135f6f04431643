// A jar as the text of a file, and any of the known files as a jar.

import { type Either, isLeft, map } from 'fp-ts/Either'
import { plainBytes, utf8Text } from '../../shared/bytes'
import { trim } from '../../shared/grammar'
import { toByteString } from '../../shared/native'
import { type ParseError, parseError, parsing } from '../../shared/parse-error'
import { canonicalHost } from '../../uri/host'
import { fromArray, toArray } from '../jar'
import { type Cookie, make } from '../model'
import type { CookieJar } from '../store'
import { formatJson, readJson } from './json'
import { readPerlLine, readRakuLine } from './lwp'
import { formatNetscape, readNetscapeLine } from './netscape'
import { readPastedLine } from './pasted'
import { asServerSet, writerOf } from './writers'

/** The formats that a jar can be saved in. */
export type CookieFormat = 'json' | 'netscape'

/** How to read a cookie file. */
export interface CookieFileOptions {
  /** The host for cookies that name no domain, as those of Raku's files may. */
  readonly defaultDomain?: string | undefined
}

export interface Contents {
  /** `foreign` is any format that we read and do not write. */
  readonly format: CookieFormat | 'foreign'
  readonly jar: CookieJar
}

/**
 * The text of a cookie file. `json` is ASCII and loses nothing. `netscape` is curl's cookies.txt,
 * with one character for each byte and no place for SameSite.
 */
export const format =
  (kind: CookieFormat) =>
  (jar: CookieJar): string =>
    kind === 'netscape' ? formatNetscape(toArray(jar)) : formatJson(toArray(jar))

const withDomain = (cookie: Cookie, { defaultDomain }: CookieFileOptions): Cookie => {
  if (cookie.domain !== '') return cookie
  if (!defaultDomain) throw parseError('a cookie names no domain; give a defaultDomain for it')
  if (canonicalHost(defaultDomain) === undefined) {
    throw parseError('the defaultDomain must be a host alone, such as example.com')
  }
  const hostOnly = !defaultDomain.startsWith('.')
  return make(cookie.name, cookie.value, { ...cookie, domain: defaultDomain, hostOnly })
}

const readHeaderLine = (line: string): ReadonlyArray<Cookie> | undefined => {
  if (/^set-cookie3:/i.test(line)) return [readPerlLine(line.slice('Set-Cookie3:'.length))]
  if (/^set-cookie:/i.test(line)) return [readRakuLine(line.slice('Set-Cookie:'.length))]
  return readPastedLine(line)
}

const readLines = (text: string, options: CookieFileOptions): Contents => {
  const writer = writerOf(text)
  let format: Contents['format'] = /^#LWP/m.test(text) ? 'foreign' : 'netscape'
  const readLine = (line: string): ReadonlyArray<Cookie> => {
    const inHeader = readHeaderLine(line)
    if (inHeader) format = 'foreign'
    const cookie =
      inHeader || trim(line) === '' ? undefined : readNetscapeLine(line, writer === 'wget')
    return (inHeader ?? (cookie ? [cookie] : []))
      .flatMap((one) => asServerSet(one, writer))
      .map((one) => withDomain(one, options))
  }
  const cookies = text.split(/\r\n|\r|\n/).flatMap((line, index) => {
    const read = parsing(() => readLine(line.replace(/^(?:\ufeff|\xef\xbb\xbf)? */, '')))
    if (isLeft(read)) throw parseError(read.left.message, index + 1)
    return read.right
  })
  return { format: trim(text) === '' ? 'json' : format, jar: fromArray(cookies) }
}

/** JSON has no comments, but a file that has them is better told so than read as cookies.txt. */
const isMeantAsJson = (text: string): boolean => {
  // A file that we have saved opens again, even if its first domain starts with a bracket.
  if (/^# Netscape HTTP Cookie File\s+\S+\t/.test(text)) return false
  const first = /^[ \t]*(?!#|\/\/)(\S.*)/m.exec(text)?.[1] ?? ''
  return /^(?:\{|\/\*|\[(?![\da-f]*:))/.test(first)
}

const read = (input: string | Uint8Array, options: CookieFileOptions): Contents => {
  const data = typeof input === 'string' ? input.replace(/^\ufeff/, '') : plainBytes(input)
  const text = typeof data === 'string' ? data : toByteString(data)
  if (!isMeantAsJson(text)) return readLines(text, options)

  const unicode = typeof data === 'string' ? data : utf8Text(data)
  if (unicode === undefined) throw parseError('JSON must be UTF-8 or UTF-16')
  const json = readJson(unicode)
  const cookies =
    json.format === 'json' ? json.cookies : json.cookies.map((one) => withDomain(one, options))
  return { format: json.format, jar: fromArray(cookies) }
}

export const parseContents = (
  input: string | Uint8Array,
  options: CookieFileOptions = {},
): Either<ParseError, Contents> => parsing(() => read(input, options))

/**
 * Reads a cookie file of any known format: ours, Netscape's, a browser extension's, Playwright's,
 * tough-cookie's, Raku's, Perl's, Python's or a pasted Cookie header. Give it the file's bytes, and it finds the encoding too.
 */
export const parse = (
  input: string | Uint8Array,
  options?: CookieFileOptions,
): Either<ParseError, CookieJar> =>
  map((contents: Contents) => contents.jar)(parseContents(input, options))
