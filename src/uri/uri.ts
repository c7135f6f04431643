import type { Either } from 'fp-ts/Either'
import { excerpt, isList } from '../shared/describe'
import { type ParseError, parseError, parsing } from '../shared/parse-error'
import { escapeText, isWellFormed } from '../shared/percent'
import { encodeComponent, encodeParams } from './encode'
import { canonicalHost } from './host'
import { flattenParams, type OneOrMany, type Params, type Scalar } from './params'

/** The pieces of a URI. All are text, and are escaped as needed. */
export interface Parts<P = Readonly<Record<string, OneOrMany<Scalar>>>> {
  readonly scheme?: string | undefined
  readonly username?: string | undefined
  readonly password?: string | undefined
  readonly host?: string | undefined
  readonly port?: number | string | undefined
  /** A path, whose `/` and `%XX` are kept, or segments, in which they are escaped. */
  readonly path?: string | ReadonlyArray<string | number | undefined> | undefined
  readonly query?: Params<P> | undefined
  readonly fragment?: string | undefined
}

const defaultPorts = new Map(Object.entries({ http: 80, https: 443, ws: 80, wss: 443, ftp: 21 }))

const escape = (text: string, unsafe: RegExp): string => {
  if (!isWellFormed(text)) throw parseError('half a surrogate pair has no UTF-8 form')
  return text.replace(unsafe, escapeText)
}

const formatScheme = (scheme: string): string => {
  if (!/^[a-z][a-z0-9+.-]*$/i.test(scheme)) throw parseError(`${excerpt(scheme)} is not a scheme`)
  return scheme.toLowerCase()
}

const formatHost = (host: string): string => {
  const canonical = canonicalHost(host)
  if (canonical === undefined) {
    throw parseError('the host is not a name or an IP address; a port or user has its own key')
  }
  return canonical
}

const formatPort = (port: number | string | undefined, scheme: string): string => {
  if (port === undefined || port === '') return ''
  if (!/^\d+$/.test(String(port)) || Number(port) > 65535) {
    throw parseError(`the port must be a whole number up to 65535, not ${excerpt(port)}`)
  }
  return Number(port) === defaultPorts.get(scheme) ? '' : `:${Number(port)}`
}

const formatUserinfo = (username = '', password = ''): string => {
  const unsafe = /[^\w.~-]+/g
  return username || password ? `${escape(username, unsafe)}:${escape(password, unsafe)}@` : ''
}

const formatSegment = (segment: string | number): string => {
  if (segment === '.' || segment === '..') {
    throw parseError(`the path segment "${segment}" would lead to another path`)
  }
  return escape(String(segment), /[^\w.~!$&'()*+,;=:@-]+/g)
}

// RFC 3986 §6.2.2: an escape is in upper case, and an unreserved character has none.
const normaliseEscape = (escaped: string): string =>
  encodeComponent(Uint8Array.of(parseInt(escaped.slice(1), 16)))

const formatPath = (path: Parts['path'] = ''): string => {
  if (!isList(path)) {
    return escape(path, /[^\w.~!$&'()*+,;=:@/%-]+|%(?![0-9a-f]{2})/gi).replace(
      /%../g,
      normaliseEscape,
    )
  }
  const segments = path.filter((segment) => segment !== undefined).map(formatSegment)
  return segments.length === 1 && segments[0] === '' ? '/' : segments.join('/')
}

const formatQuery = (query: unknown, separator: string): string => {
  if (!/^[\w!$&'()*,/:;?@|]+$/.test(separator) || /^\w+$/.test(separator)) {
    throw parseError(`${excerpt(separator)} cannot separate parameters`)
  }
  const encode = (value: string | Uint8Array): string =>
    encodeComponent(value).replaceAll('%20', '+')
  return query === undefined ? '' : encodeParams(flattenParams(query), encode, separator)
}

const build = <P>(parts: Parts<P>, separator: string): string => {
  const scheme = parts.scheme ? formatScheme(parts.scheme) : ''
  const path = formatPath(parts.path)
  const query = formatQuery(parts.query, separator)
  const fragment = escape(parts.fragment ?? '', /[^\w.~!$&'()*+,;=:@/?-]+/g)
  const tail = (query && `?${query}`) + (fragment && `#${fragment}`)
  const userinfo = formatUserinfo(parts.username, parts.password)

  if (parts.host) {
    if (!scheme) throw parseError('a host needs a scheme')
    const authority = userinfo + formatHost(parts.host) + formatPort(parts.port, scheme)
    const slash = path.startsWith('/') || (!path && query) ? '' : '/'
    return `${scheme}://${authority}${slash}${path}${tail}`
  }
  if (!path && !tail) throw parseError('a URI needs a host, a path, a query or a fragment')
  if (userinfo || parts.port) throw parseError('a user or a port needs a host')
  if (defaultPorts.has(scheme)) throw parseError(`the scheme ${scheme} needs a host`)
  if (path.startsWith('//')) throw parseError('a path that starts with // would be read as a host')
  if (scheme) return `${scheme}:${path}${tail}`
  // RFC 3986 §4.2: a colon in the first segment would be read as the end of a scheme.
  return path.replace(/^[^/]+/, (first) => first.replaceAll(':', '%3A')) + tail
}

/**
 * A canonical URI, which may be relative, as Perl's URI::FromHash writes it. Parameters are joined by
 * `querySeparator`, which is `;` unless given. For the URL of a request, use `toUrl`, which joins them
 * by `&`.
 *
 * @example
 * ```ts
 * const uri = Uri.format({ path: ['', 'files', 'a/b'], query: { x: 1, y: 2 } })
 * assert.deepEqual(uri, E.right('/files/a%2Fb?x=1;y=2'))
 * ```
 */
export const format = <P>(
  parts: Parts<P> & { readonly querySeparator?: string | undefined },
): Either<ParseError, string> => parsing(() => build(parts, parts.querySeparator ?? ';'))

/**
 * An absolute URL, ready for `GET`. Parameters are joined by `&`. Each segment of the path is escaped.
 * `.` and `..` are refused, and `undefined` is skipped.
 */
export const toUrl = <P>(parts: Parts<P>): Either<ParseError, URL> =>
  parsing(() => {
    const uri = build(parts, '&')
    if (!parts.scheme) throw parseError('a URL needs a scheme; Uri.format makes relative ones')
    return new URL(uri)
  })
