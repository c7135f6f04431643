// Our own JSON, and the JSON that other programs export.

import { isLeft } from 'fp-ts/Either'
import type * as IoTs from 'io-ts'
import { ensureByteString, utf8ByteString } from '../../shared/bytes'
import { isList, isObject } from '../../shared/describe'
import { explain, ioTsIssues } from '../../shared/explain'
import { parseJson } from '../../shared/json-syntax'
import { lazy } from '../../shared/memo'
import { ioTs } from '../../shared/packages'
import { orUndefined, parseError } from '../../shared/parse-error'
import { resolveTarget } from '../../uri/target'
import { epochMs } from '../date'
import { type Cookie, make, sameSiteOf } from '../model'
import { cookiesIn, inCommonWords } from './json-dialects'

const formatName = 'fp-useragent-cookies'
const formatVersion = 1

export const formatJson = (cookies: ReadonlyArray<Cookie>): string => {
  const lines = cookies.map((cookie) => `\n    ${JSON.stringify(cookie)}`).join(',')
  const text = `{\n  "format": "${formatName}",\n  "version": ${formatVersion},\n  "cookies": [${lines}\n  ]\n}\n`
  // Pure ASCII survives whatever encoding an editor saves it in.
  return text.replace(
    /[\x7f-\uffff]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

const codecs = lazy(() => {
  const t = ioTs()
  const orNull = <C extends IoTs.Mixed>(codec: C) => t.union([codec, t.null])
  const time = t.union([t.number, t.string, t.null])
  const own = t.intersection(
    [
      t.type({
        name: t.string,
        value: t.string,
        domain: t.string,
        hostOnly: t.boolean,
        path: t.string,
        secure: t.boolean,
        httpOnly: t.boolean,
        extensions: t.array(t.tuple([t.string, t.string])),
      }),
      t.partial({
        expires: t.number,
        maxAge: t.number,
        sameSite: t.keyof({ Strict: null, Lax: null, None: null }),
      }),
    ],
    'a cookie',
  )
  const exported = t.intersection(
    [
      t.type({ name: t.string, value: t.string }),
      t.partial({
        domain: orNull(t.string),
        url: t.string,
        hostOnly: orNull(t.boolean),
        path: orNull(t.string),
        secure: orNull(t.boolean),
        httpOnly: orNull(t.boolean),
        sameSite: orNull(t.string),
        session: orNull(t.boolean),
        expirationDate: time,
        expires: time,
        expiry: time,
        inBytes: t.boolean,
      }),
    ],
    'a cookie',
  )
  return { own: t.array(own, 'a list'), exported: t.array(exported, 'a list') }
})

const decode = <A>(codec: IoTs.Decoder<unknown, A>, cookies: unknown): A => {
  const result = codec.decode(cookies)
  if (isLeft(result))
    throw parseError(explain(ioTsIssues(result.left), { root: 'cookies', secret: true }))
  return result.right
}

const readOwn = (version: unknown, cookies: unknown): ReadonlyArray<Cookie> => {
  if (typeof version !== 'number') throw parseError("the file's version is not a number")
  if (version !== formatVersion) {
    throw parseError(`the file's version is not ${formatVersion}; a newer fp-useragent may read it`)
  }
  return decode(codecs().own, cookies).map((cookie) => make(cookie.name, cookie.value, cookie))
}

const hostIn = (url: string): string => {
  return orUndefined(() => resolveTarget(url))?.hostname ?? ''
}

/** In epoch ms, from a number or ISO 8601; `NaN` from anything else. */
const readTime = (time: number | string): number => {
  if (typeof time === 'string' && /^\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-]\d\d:?\d\d)$/.test(time)) {
    return Date.parse(time.replace(' ', 'T').replace(/([+-]\d\d)(\d\d)$/, '$1:$2'))
  }
  return epochMs(Number(time))
}

const readExported = (cookies: unknown): ReadonlyArray<Cookie> =>
  decode(codecs().exported, isList(cookies) ? cookies.map(inCommonWords) : cookies).map(
    (cookie, index) => {
      const domain = cookie.domain ?? hostIn(cookie.url ?? '')
      const expires = readTime(cookie.expirationDate ?? cookie.expires ?? cookie.expiry ?? 0)
      if (Number.isNaN(expires)) throw parseError(`cookies[${index}]: the expiry is not a time`)
      // Browsers show cookies as text and send them as UTF-8.
      const bytesOf = cookie.inBytes ? ensureByteString : utf8ByteString
      return make(bytesOf(cookie.name), bytesOf(cookie.value), {
        domain,
        hostOnly: cookie.hostOnly ?? !domain.startsWith('.'),
        path: cookie.path ?? undefined,
        expires: expires > 0 && !cookie.session ? expires : undefined,
        secure: cookie.secure ?? false,
        httpOnly: cookie.httpOnly ?? false,
        sameSite: sameSiteOf(cookie.sameSite ?? ''),
      })
    },
  )

export const readJson = (
  text: string,
): { readonly format: 'json' | 'foreign'; readonly cookies: ReadonlyArray<Cookie> } => {
  const json = parseJson(text)
  return isObject(json) && json.format === formatName
    ? { format: 'json', cookies: readOwn(json.version, json.cookies) }
    : { format: 'foreign', cookies: readExported(cookiesIn(json)) }
}
