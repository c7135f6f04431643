// How each setting is read from JSON. A field that is added to `Settings` does not compile until it is here.

import { fromArray } from '../../cookie/jar'
import { type Cookie, normalise } from '../../cookie/model'
import type { Group } from '../../message/request/explicit'
import type { FetchOptions } from '../../message/request/fetch-options'
import type {
  Auth,
  Limits,
  RetryPolicy,
  Settings,
  Timeouts,
  TlsOptions,
} from '../../message/request/settings'
import { isList, isObject } from '../../shared/describe'
import { ioTs } from '../../shared/packages'
import { joinSecrets, type Secrets } from '../../shared/secrets'
import {
  chosen,
  converted,
  type Decoder,
  type Fields,
  list,
  optional,
  orElse,
  pair,
  partial,
  record,
  refined,
} from './decoders'
import { headersDecoder, numberDecoder, textOrBytesDecoder } from './values'

/** What the library notes for itself. No request that may be written has a problem or a function. */
export const notes = ['problem', 'explicit', 'functions'] as const

/** Some of the settings, and some of the options in each group. */
export type Changes = Partial<Omit<Settings, Group | (typeof notes)[number]>> & {
  readonly [K in Group]?: Partial<Settings[K]>
}

/** Text from a closed set. `settingsProblem` has the set, and is asked afterwards. */
const keyword = (): Decoder<never> => ioTs().string as Decoder<string> as Decoder<never>

const orNone = <A>(usual: Decoder<A>): Decoder<A | undefined> => orElse(usual, null, undefined)

const tlsDecoder = (): Decoder<Partial<TlsOptions>> => {
  const { string, boolean } = ioTs()
  const one = textOrBytesDecoder()
  // Whatever its type says, each of these may be a list.
  const pem = chosen<unknown>(one.name, (value) =>
    isList(value) ? list(one) : one,
  ) as Decoder<never>
  return partial<TlsOptions>({
    ca: pem,
    crl: pem,
    cert: pem,
    key: pem,
    pfx: pem,
    passphrase: string,
    servername: string,
    rejectUnauthorized: boolean,
    minVersion: keyword(),
    maxVersion: keyword(),
    ciphers: string,
    secureOptions: numberDecoder(),
    pins: list(string),
  })
}

const groupDecoders = (): Fields<Pick<Changes, Group>> => {
  const { string, boolean } = ioTs()
  const number = numberDecoder()
  return {
    timeouts: partial<Timeouts>({
      connect: number,
      firstByte: number,
      idle: number,
      total: number,
    }),
    limits: partial<Limits>({
      headBytes: number,
      headerLines: number,
      bodyBytes: number,
      interimResponses: number,
      contentCodings: number,
    }),
    retry: partial<RetryPolicy>({
      limit: number,
      baseDelay: number,
      maxDelay: number,
      maxRetryAfter: number,
      statuses: list(number),
      nonIdempotent: boolean,
    }),
    tls: tlsDecoder(),
    proxyTls: tlsDecoder(),
    fetchOptions: partial<FetchOptions>({
      credentials: orNone(keyword()),
      mode: keyword(),
      referrer: string,
      referrerPolicy: string,
      integrity: string,
      keepalive: boolean,
      priority: keyword(),
      duplex: keyword(),
      next: partial<NonNullable<FetchOptions['next']>>({
        revalidate: orElse(number, false, false),
        tags: list(string),
      }),
    }),
  }
}

const authDecoder = (): Decoder<Auth> => {
  const t = ioTs()
  const _tag = t.keyof({ Basic: null, Digest: null }, 'Basic, Digest or Bearer')
  const bearer = record<Extract<Auth, { token: string }>>({
    _tag: t.literal('Bearer'),
    token: t.string,
  })
  const login = record<Extract<Auth, { user: string }>>({
    _tag,
    user: t.string,
    password: t.string,
    orBasic: optional(t.boolean),
  })
  return chosen<Auth>('an object', (auth) =>
    isObject(auth) && auth._tag === 'Bearer' ? bearer : login,
  )
}

const cookieDecoder = (): Decoder<Cookie> => {
  const t = ioTs()
  const fields = record<Cookie>({
    name: t.string,
    value: t.string,
    domain: t.string,
    hostOnly: t.boolean,
    path: t.string,
    expires: optional(t.number),
    maxAge: optional(t.number),
    secure: t.boolean,
    httpOnly: t.boolean,
    sameSite: optional(t.keyof({ Strict: null, Lax: null, None: null })),
    extensions: list(pair(t.string, t.string)),
  })
  return converted(fields, normalise)
}

export const changesDecoder = (): Decoder<Changes> => {
  const t = ioTs()
  const number = numberDecoder()
  const names = list(
    refined('a name in lower case', t.string, (name) => name === name.toLowerCase()),
  )
  // As after `withSignal(undefined)`: the call wants none, whatever the defaults have.
  const none = converted(t.null, () => undefined)
  return partial<Changes>({
    ...groupDecoders(),
    baseUrl: orNone(t.string),
    pathAsIs: t.boolean,
    omittedHeaders: names,
    auth: authDecoder(),
    secrets: converted(record<Secrets>({ headers: names, texts: list(t.string) }), joinSecrets),
    cookies: converted(list(cookieDecoder()), fromArray),
    maxRedirects: orElse(number, false, false),
    signal: none,
    proxy: orElse(t.string, false, false),
    proxyHeaders: headersDecoder(),
    socketPath: orNone(t.string),
    localAddress: t.string,
    addressFilter: chosen<never>('nothing, as a function is not data', () => undefined),
    httpVersion: keyword(),
    expectContinue: number,
    decompress: t.boolean,
    lax: t.boolean,
    debug: orNone(t.string),
    progress: none,
    cacheMode: orNone(keyword()),
    crossOrigin: t.literal(true),
  })
}
