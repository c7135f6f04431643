// Combinators for the request line, the headers and the credentials.

import { kindOf } from '../../shared/describe'
import { isDistinctive } from '../../shared/secrets'
import { encodeComponent, encodeParams } from '../../uri/encode'
import {
  encodeStyled,
  type NestedParams,
  type ParamStyle,
  styleParams,
} from '../../uri/param-style'
import {
  flattenParams,
  type Keyed,
  nestingHint,
  type OneOrMany,
  type Params,
} from '../../uri/params'
import { appendPath, encodeSegments } from '../../uri/path'
import { spellingsOf } from '../../uri/spellings'
import { appendQuery } from '../../uri/target'
import { replaceFields, withoutFields } from '../headers/fields'
import { type HeadersInput, set } from '../headers/headers'
import { resolve, type UserAgentPreset } from '../headers/user-agent'
import { catchingProblems, readHeaders, reading, withAuth } from './combinator'
import {
  addSecrets,
  type Combinator,
  configure,
  hasLeftOrigin,
  normaliseMethod,
  type Request,
  urlText,
} from './request'
import { nullIfUndefined } from './settings'

/** Sets the method. */
export const withMethod =
  (method: string): Combinator =>
  (request) => ({ ...request, method: normaliseMethod(method) })

/** Sets the URL, with its query. */
export const withUrl =
  (url: string | URL): Combinator =>
  (request) => ({ ...request, url: urlText(url) })

/**
 * Appends a relative URL to the base's path, even one that starts with `/`. Only `../` climbs out of
 * it. A URL of another origin is an `InvalidRequest`.
 */
export const withBaseUrl =
  (url: string | URL): Combinator =>
  (request) => ({
    ...request,
    settings: { ...request.settings, baseUrl: nullIfUndefined(urlText(url)) },
  })

/**
 * Appends to the path. Each value is escaped as one segment. One that is empty, `.`, `..` or
 * `undefined` would lead to another path, and is an `InvalidRequest`. So is a number beyond 2^53: give
 * such an id as a bigint.
 *
 * @example
 * ```ts
 * assert.equal(pipe(GET('/users?v=2'), withPath('a/b', 7)).url, '/users/a%2Fb/7?v=2')
 * ```
 */
export const withPath = (...segments: ReadonlyArray<string | number | bigint>): Combinator =>
  catchingProblems('withPath', (request) => ({
    ...request,
    url: appendPath(request.url, encodeSegments(segments)),
  }))

/**
 * Sends the path as it is written. Without this, `/a/../b` is sent as `/b`. It does not apply to the
 * URL in a redirect or a Link header.
 */
export const withPathAsIs: Combinator = (request) => configure(request, { pathAsIs: true })

const addQuery = (query: string, request: Request): Request => ({
  ...request,
  url: appendQuery(request.url, query),
})

/**
 * Appends parameters, encoded as by `Query.fromRecord`. A query already in the URL stays as it is.
 *
 * @example
 * ```ts
 * assert.equal(pipe(GET('/find?v=2'), withQuery({ q: 'a b' })).url, '/find?v=2&q=a%20b')
 * ```
 */
export const withQuery = <P>(params: Params<P>): Combinator =>
  reading(
    'withQuery',
    () => encodeParams(flattenParams(params, nestingHint('withQueryAs')), encodeComponent),
    addQuery,
  )

/**
 * Like `withQuery`, in the style that the server wants.
 *
 * A comma or a bracket in your own text is escaped, though some servers split at an escaped comma too.
 * A nested key that is empty or holds a bracket is refused, because a server would read it as one more
 * level.
 *
 * @example
 * ```ts
 * const query = withQueryAs({ lists: 'comma', nested: 'brackets' })
 * assert.equal(pipe(GET('/'), query({ id: [1, 2], by: { me: 1 } })).url, '/?by[me]=1&id=1,2')
 * ```
 */
export const withQueryAs =
  (style: ParamStyle) =>
  <P>(params: NestedParams<P>): Combinator =>
    reading(
      'withQueryAs',
      () => encodeStyled(styleParams('withQueryAs', style, params), encodeComponent),
      addQuery,
    )

/**
 * Sets a header, in place of any value that it had. Each character of the value is sent as one byte, so
 * one beyond U+00FF is refused. Any header but Authorization, Cookie and Host follows a redirect to any
 * host. So for an API key, use `withSecretHeader`.
 */
export const withHeader = (name: string, value: string | number): Combinator =>
  catchingProblems('withHeader', (request) => ({
    ...request,
    headers: set(name, value)(request.headers),
  }))

/** Sets a header that goes to the request's origin and no other, and is masked in errors and logs. */
export const withSecretHeader = (name: string, value: string): Combinator =>
  catchingProblems('withSecretHeader', (request) =>
    addSecrets(
      // A middleware applies this again to the next page or hop, which may be on another origin.
      hasLeftOrigin(request) ? request : { ...request, headers: set(name, value)(request.headers) },
      { headers: [name.toLowerCase()], texts: isDistinctive(value) ? spellingsOf(value) : [] },
    ),
  )

/** Masks this text wherever it would show in an error, a log or a recording, also in a path. */
export const withSecret = (text: string): Combinator =>
  catchingProblems('withSecret', (request) => {
    if (typeof text !== 'string') throw new TypeError(`expected text, got ${kindOf(text)}`)
    if (text === '') throw new TypeError('the secret is empty')
    return addSecrets(request, { headers: [], texts: spellingsOf(text) })
  })

/** Sets several headers. A name that is given twice is sent twice, and `none` is as `undefined`. */
export const withHeaders = <P>(
  headers: HeadersInput<P> | Keyed<P, OneOrMany<string | number | undefined>>,
): Combinator =>
  reading(
    'withHeaders',
    () => readHeaders(headers),
    (fields, request) => ({ ...request, headers: replaceFields(request.headers, fields) }),
  )

/** Removes a header, and keeps the library from adding its own. */
export const withoutHeader = (name: string): Combinator =>
  catchingProblems('withoutHeader', (request) => {
    const lower = name.toLowerCase()
    return configure(
      { ...request, headers: withoutFields(request.headers, lower) },
      { omittedHeaders: [...request.settings.omittedHeaders, lower] },
    )
  })

/** Sets User-Agent to a browser's, by the name of a preset, or to any other text. */
export const withUserAgent = (
  presetOrText: UserAgentPreset | (string & Record<never, never>),
): Combinator => withHeader('User-Agent', resolve(presetOrText))

/** Sends a user and password, as UTF-8, to the request's origin and no other. */
export const withBasicAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Basic', user, password })

/** Sends a token to the request's origin and no other. */
export const withBearer = (token: string): Combinator => withAuth({ _tag: 'Bearer', token })
