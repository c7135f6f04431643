import { cut } from '../shared/grammar'
import { rememberingLast } from '../shared/memo'
import { parseError } from '../shared/parse-error'
import { escapeText, unescapeToBytes } from '../shared/percent'
import { parseUrl } from './host'

/** An http or https URL, taken apart once for everything that needs a piece of it. */
export interface Target {
  /** Without userinfo or fragment. */
  readonly href: string
  readonly origin: string
  readonly secure: boolean
  /** As the Host header has it. */
  readonly host: string
  /** Without the brackets of an IPv6 address. */
  readonly hostname: string
  readonly port: number
  /** The path and the query. */
  readonly path: string
  /** `user:password`, unescaped to a byte string. */
  readonly userinfo: string | undefined
}

export const isHttp = ({ protocol }: URL): boolean => protocol === 'http:' || protocol === 'https:'

export const bareHostname = ({ hostname }: URL): string =>
  hostname.startsWith('[') ? hostname.slice(1, -1) : hostname

/** `host:port`, as a CONNECT request and an error message have it. */
export const authority = ({ hostname, port }: Pick<Target, 'hostname' | 'port'>): string =>
  `${hostname.includes(':') ? `[${hostname}]` : hostname}:${port}`

/** A URL without its fragment, as what comes before the query and the query. */
export const splitQuery = (url: string): readonly [string, string | undefined] =>
  cut(cut(url, '#')[0], '?')

/** Each `name=value` of a URL's query, as it is written. What is no text has none. */
export const parametersIn = (url: unknown): ReadonlyArray<string> =>
  (typeof url === 'string' ? splitQuery(url)[1]?.split('&') : undefined) ?? []

// `URL` drops an empty query and escapes apostrophes in one. Either would break a signed URL.
const queryAsWritten = (url: URL, written: string): string => {
  const query = written.includes('?') ? splitQuery(written)[1] : undefined
  if (query === undefined) return url.search
  return query.includes("'") ? new URL(`x:/?${query}`).search : url.search || '?'
}

/** With only those characters escaped that a request line cannot carry. */
const pathAsWritten = (written: string): string =>
  splitQuery(written)[0]
    .replace(/^[^:]*:[/\\]*[^/\\]*[/\\]?/, '/')
    .replace(/[^!-~]+/g, escapeText)

/** The target of `url`, which was parsed from the text `written`. `asIs` keeps the path as written. */
export const toTarget = (url: URL, written: string, asIs?: boolean): Target => {
  const { host, port, username, password } = url
  const secure = url.protocol === 'https:'
  const origin = (secure ? 'https://' : 'http://') + host
  const path = (asIs ? pathAsWritten(written) : url.pathname) + queryAsWritten(url, written)
  return {
    href: origin + path,
    origin,
    secure,
    host,
    hostname: bareHostname(url),
    port: port === '' ? (secure ? 443 : 80) : Number(port),
    path,
    userinfo: username || password ? unescapeToBytes(`${username}:${password}`) : undefined,
  }
}

// In `localhost:3000`, what looks like a scheme is a host.
const scheme = /^[a-z][a-z0-9+.-]*:(?!\d+(?:[/?#]|$))/i
const controlCharacter = /\p{Cc}/u

const withScheme = (text: string, what: string): string => {
  if (scheme.test(text)) return text
  if (text.startsWith('//')) return `http:${text}`
  if (/^(?:[/\\?#.]|$)/.test(text)) {
    const hint = what === 'the URL' ? ' or use withBaseUrl' : ''
    throw parseError(`${what} has no host; give a whole URL${hint}`)
  }
  return `http://${text}`
}

const parseTarget = (text: string, what: string, asIs?: boolean): Target => {
  // `URL` would drop tabs and line ends without a word.
  if (controlCharacter.test(text)) throw parseError(`${what} holds a control character`)
  const written = withScheme(text, what)
  const url = parseUrl(written)
  if (!url) throw parseError(`${what} has an invalid host or port`)
  if (!isHttp(url)) throw parseError(`${what} must start with http:// or https://`)
  return toTarget(url, written, asIs)
}

const joinPaths = (base: string, path: string): string =>
  path === '' ? base : `${base.replace(/\/$/, '')}/${path.replace(/^\//, '')}`

/** Appends an encoded query to the one that the URL has, if it has one. */
export const appendQuery = (url: string, query: string): string => {
  if (query === '') return url
  const [front, fragment] = cut(url.trim(), '#')
  const own = cut(front, '?')[1]
  const joint = own === undefined ? '?' : own === '' || own.endsWith('&') ? '' : '&'
  return front + joint + query + (fragment === undefined ? '' : `#${fragment}`)
}

const underBase = (url: string, base: Target, asIs?: boolean): Target => {
  if (/^(?:[a-z][a-z0-9+.-]*:)?\/\//i.test(url)) {
    const whole = url.startsWith('//') ? (base.secure ? 'https:' : 'http:') + url : url
    const target = parseTarget(whole, 'the URL', asIs)
    if (target.origin === base.origin) return target
    throw parseError(`the URL is outside the origin of the base URL, ${base.origin}`)
  }
  const [basePath, baseQuery = ''] = splitQuery(base.href)
  const [path, query = ''] = splitQuery(url)
  const joined = appendQuery(appendQuery(joinPaths(basePath, path), baseQuery), query)
  return parseTarget(joined, 'the URL', asIs)
}

const parseBase = (text: string, asIs?: boolean): Target =>
  parseTarget(text.trim(), 'the base URL', asIs)

const parseUsualBase = rememberingLast(parseBase)

/** Where a request goes. Throws a `ParseError` that says what is wrong with the URL. */
export const resolveTarget = (url: string, baseUrl?: string, asIs?: boolean): Target => {
  if (baseUrl === undefined) return parseTarget(url.trim(), 'the URL', asIs)
  const base = asIs ? parseBase(baseUrl, asIs) : parseUsualBase(baseUrl)
  const target = underBase(url.trim(), base, asIs)
  return base.userinfo === undefined
    ? target
    : { ...target, userinfo: target.userinfo ?? base.userinfo }
}
