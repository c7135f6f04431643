// Combinators for the request line, the headers and the credentials.

import { encodeComponent, encodeParams } from '../uri/encode'
import { flattenParams, type Params } from '../uri/params'
import { appendQuery } from '../uri/target'
import { type Headers, withoutFields } from './fields'
import { from, type HeadersInput, set } from './headers'
import {
  type Combinator,
  configure,
  normaliseMethod,
  type Request,
  total,
  urlText,
} from './request'
import type { Auth } from './settings'
import { resolve, type UserAgentPreset } from './user-agent'

/** Sets the method. */
export const withMethod =
  (method: string): Combinator =>
  (request) => ({ ...request, method: normaliseMethod(method) })

/** Sets the URL, with its query. */
export const withUrl =
  (url: string | URL): Combinator =>
  (request) => ({ ...request, url: urlText(url) })

/** Appends a relative URL to the base's path, and refuses a URL of another origin. */
export const withBaseUrl =
  (url: string | URL): Combinator =>
  (request) =>
    configure(request, { baseUrl: urlText(url) })

/**
 * Appends parameters, encoded as by `Query.fromRecord`. A query already in the URL stays as it is.
 *
 * @example
 * ```ts
 * assert.equal(pipe(GET('/find?v=2'), withQuery({ q: 'a b' })).url, '/find?v=2&q=a%20b')
 * ```
 */
export const withQuery = <P>(params: Params<P>): Combinator =>
  total('withQuery', (request) => ({
    ...request,
    url: appendQuery(request.url, encodeParams(flattenParams(params), encodeComponent)),
  }))

/** Sets a header, in place of any value that it had. */
export const withHeader = (name: string, value: string | number): Combinator =>
  total('withHeader', (request) => ({ ...request, headers: set(name, value)(request.headers) }))

const replaceFields = (old: Headers, fields: Headers): Headers => [
  ...withoutFields(old, ...fields.map(([name]) => name.toLowerCase())),
  ...fields,
]

/** Sets several headers. A name that is given twice is sent twice. */
export const withHeaders = <P>(headers: HeadersInput<P>): Combinator =>
  total('withHeaders', (request) => ({
    ...request,
    headers: replaceFields(request.headers, from<P>(headers)),
  }))

const dropHeader = (request: Request, lower: string): Request => ({
  ...request,
  headers: withoutFields(request.headers, lower),
})

/** Removes a header, and keeps the library from adding its own. */
export const withoutHeader = (name: string): Combinator =>
  total('withoutHeader', (request) =>
    configure(dropHeader(request, name.toLowerCase()), {
      omittedHeaders: [...request.settings.omittedHeaders, name.toLowerCase()],
    }),
  )

/** Sets User-Agent to a browser's, by the name of a preset, or to any other text. */
export const withUserAgent = (
  presetOrText: UserAgentPreset | (string & Record<never, never>),
): Combinator => withHeader('User-Agent', resolve(presetOrText))

const withAuth =
  (auth: Auth): Combinator =>
  (request) =>
    configure(dropHeader(request, 'authorization'), {
      auth,
      omittedHeaders: request.settings.omittedHeaders.filter((name) => name !== 'authorization'),
    })

/** Sends a user and password, as UTF-8, to the request's origin and no other. */
export const withBasicAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Basic', user, password })

/** Sends a token to the request's origin and no other. */
export const withBearer = (token: string): Combinator => withAuth({ _tag: 'Bearer', token })

/** Answers a Digest challenge (RFC 7616) from the request's origin and no other. */
export const withDigestAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Digest', user, password })
