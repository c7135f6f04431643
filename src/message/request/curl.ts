// A request as a command for a POSIX shell.

import { isBytes, utf8Text } from '../../shared/bytes'
import { reasonOf } from '../../shared/describe'
import { trim } from '../../shared/grammar'
import { fromByteString, toByteString } from '../../shared/native'
import { contentOf } from '../body/content'
import { countedBoundaries } from '../body/multipart'
import { lengthInMemory, type Segment } from '../body/segments'
import { type Field, firstValue, type Headers, withoutFields } from '../headers/fields'
import { attachCookies } from './cookie-headers'
import { firstHop, type Hop } from './hop'
import type { Request } from './request'
import type { Settings } from './settings'
import { framedLength, wireHeaders } from './wire-headers'

const quote = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`

/** A command that prints exactly these bytes. */
const printf = (bytes: Uint8Array): string => {
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`
  return `printf '${toByteString(bytes).replace(/^-|[^ -~]|['%\\]/g, octal)}'`
}

const asText = (bytes: Uint8Array): string | undefined => {
  const text = utf8Text(bytes)
  return text === undefined || /[^\P{Cc}\n\t]/u.test(text) ? undefined : text
}

// `Name;` sends an empty header.
const lineOf = ([name, value]: Field): string =>
  trim(value) === '' ? `${name};` : `${name}: ${value}`

const header = (line: string, option = '-H'): string => {
  const bytes = fromByteString(line)
  const text = asText(bytes)
  return `${option} ${text === undefined ? `"$(${printf(bytes)})"` : quote(text)}`
}

const headerOptions = ({ request, target }: Hop, sent: Headers, hasBody: boolean): string[] => {
  const ownHost = firstValue(sent, 'host') === target.host ? ['host'] : []
  const shown = withoutFields(sent, 'content-length', ...ownHost)
  // `Name:` keeps curl from adding a header of its own.
  const curlsOwn = ['Host', 'User-Agent', 'Accept', ...(hasBody ? ['Content-Type'] : [])]
  const absent = [...curlsOwn, ...(request.settings.decompress ? ['Accept-Encoding'] : [])].filter(
    (name) => firstValue(sent, name.toLowerCase()) === undefined,
  )
  return [
    ...shown
      .filter(([name, value]) => name !== 'Accept-Encoding' || value !== '')
      .map((field) => header(lineOf(field))),
    ...absent.map((name) => header(`${name}:`)),
  ]
}

const versionOptions = {
  '1.0': '--http1.0',
  '1.1': '--http1.1',
  '2': '--http2',
  '2-prior-knowledge': '--http2-prior-knowledge',
}

const settingOptions = (settings: Settings): ReadonlyArray<string | false> => {
  const {
    auth,
    maxRedirects,
    proxy,
    proxyHeaders = [],
    proxyTls,
    socketPath,
    timeouts,
    expectContinue = NaN,
  } = settings
  return [
    versionOptions[settings.httpVersion],
    // curl would take a secret header to any origin.
    maxRedirects !== false &&
      !settings.secrets?.headers.length &&
      `--location --max-redirs ${Number.isFinite(maxRedirects) ? maxRedirects : -1}`,
    settings.decompress && '--compressed',
    settings.pathAsIs === true && '--path-as-is',
    settings.lax && '--http0.9',
    Number.isFinite(timeouts.total) && `--max-time ${timeouts.total / 1000}`,
    settings.tls.rejectUnauthorized === false && '--insecure',
    settings.tls.pins !== undefined && `--pinnedpubkey ${quote(settings.tls.pins.join(';'))}`,
    settings.localAddress !== undefined && `--interface ${quote(settings.localAddress)}`,
    proxy !== undefined && (proxy === false ? `--noproxy '*'` : `--proxy ${quote(proxy)}`),
    ...proxyHeaders.map((field) => header(lineOf(field), '--proxy-header')),
    proxyTls?.rejectUnauthorized === false && '--proxy-insecure',
    proxyTls?.pins !== undefined && `--proxy-pinnedpubkey ${quote(proxyTls.pins.join(';'))}`,
    Number.isFinite(expectContinue) && `--expect100-timeout ${expectContinue / 1000}`,
    socketPath !== undefined && `--unix-socket ${quote(socketPath)}`,
    auth?._tag === 'Digest' &&
      `${auth.orBasic ? '--anyauth' : '--digest'} --user ${quote(`${auth.user}:${auth.password}`)}`,
  ]
}

const print = (segment: Segment): string => {
  if (isBytes(segment)) return printf(segment)
  return 'path' in segment ? `cat < ${quote(segment.path)}` : 'cat'
}

// Systems limit the length of one argument, but not of what a shell's own printf prints.
const maxInlineBytes = 64 * 1024

/** What stands before `curl` to feed it the body, and the option that takes the body. */
const bodyWords = (segments: ReadonlyArray<Segment>): readonly [string, string | false] => {
  const [only, ...more] = segments
  if (only === undefined) return ['', false]
  const small = more.length === 0 && isBytes(only) && only.length <= maxInlineBytes
  const text = small ? asText(only) : undefined
  if (text !== undefined) return ['', `--data-raw ${quote(text)}`]
  return [`{ ${segments.map(print).join('; ')}; } | `, '--data-binary @-']
}

const methodOption = (method: string, hasBody: boolean): string | false => {
  if (method === 'HEAD' && !hasBody) return '--head'
  // With -X, curl would keep the method even where a redirect turns it into GET.
  return method !== (hasBody ? 'POST' : 'GET') && `-X ${quote(method)}`
}

const command = (given: Request, now: number): string => {
  const hop = attachCookies(firstHop(given), given.settings.cookies, now)
  const { request, target } = hop
  const content = contentOf(request, countedBoundaries())
  const known = lengthInMemory(content.segments)
  // curl measures a file or a stream itself, so any length will do for one.
  const sent = wireHeaders(hop, content, known === undefined ? 1 : framedLength(request, known), '')
  const emptyPost = content.segments.length === 0 && firstValue(sent, 'content-length') === '0'
  const [feed, data] = bodyWords(emptyPost ? [new Uint8Array(0)] : content.segments)
  const words = [
    'curl --globoff',
    methodOption(request.method, data !== false),
    quote(target.href),
    ...settingOptions(request.settings),
    ...headerOptions(hop, sent, data !== false),
    data,
  ]
  return feed + words.filter((word) => word !== false).join(' ')
}

/**
 * A shell command that makes curl send the same request, secrets included. A streamed body is read from
 * standard input, and certificates are left out. Cookies are chosen as at `now` (epoch ms); without it
 * none counts as expired. For an invalid request, the command says why and fails.
 *
 * It is the request as it is before any redirect. If that has a secret header, the command follows no
 * redirects.
 */
export const toCurl = (request: Request, now = 0): string => {
  try {
    return command(request, now)
  } catch (error) {
    return `echo ${quote(`invalid request: ${reasonOf(error)}`)} >&2; false`
  }
}
