// The rules that the settings of a request must keep.

import { isIpAddress } from '../../cookie/matching'
import { isBytes } from '../../shared/bytes'
import { isList, isObject } from '../../shared/describe'
import { cut } from '../../shared/grammar'
import {
  callback,
  count,
  duration,
  flag,
  listOf,
  oneOf,
  type OptionRules,
  optionsProblem,
  type Rule,
  signal,
  text,
  valueProblem,
} from '../../shared/option-rules'
import { canonicalHost } from '../../uri/host'
import { type Group, lostFunction } from './explicit'
import { fetchOptionRules } from './fetch-options'
import { defaultSettings, type Settings, type TlsOptions } from './settings'

const isPem = (value: unknown): boolean => typeof value === 'string' || isBytes(value)
const pem: Rule = {
  expected: 'text or bytes',
  accepts: (value) => (isList(value) ? value.every(isPem) : isPem(value)),
  secret: true,
}

const tlsVersion = oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3')

const ipAddress: Rule = {
  expected: 'an IP address',
  accepts: (value) => {
    const [address] = typeof value === 'string' ? cut(value, '%') : ['']
    const canonical =
      isIpAddress(address) && !address.includes('[') ? canonicalHost(address) : undefined
    return canonical !== undefined && (address.includes(':') || canonical === value)
  },
}

const tlsRules: OptionRules<TlsOptions> = {
  ca: pem,
  crl: pem,
  cert: pem,
  key: pem,
  pfx: pem,
  passphrase: text,
  servername: text,
  rejectUnauthorized: flag,
  minVersion: tlsVersion,
  maxVersion: tlsVersion,
  ciphers: text,
  secureOptions: count,
  pins: {
    expected: 'a list of one or more hashes, each written as sha256//BASE64',
    accepts: (list) =>
      isList(list) &&
      list.length > 0 &&
      list.every((pin) => typeof pin === 'string' && /^sha256\/\/[A-Za-z\d+/]{43}=$/.test(pin)),
  },
}

const groupRules: {
  readonly [K in Group]: OptionRules<NonNullable<Settings[K]>> & Record<string, Rule>
} = {
  timeouts: { connect: duration, firstByte: duration, idle: duration, total: duration },
  limits: {
    headBytes: count,
    headerLines: count,
    bodyBytes: count,
    interimResponses: count,
    contentCodings: count,
  },
  retry: {
    limit: count,
    baseDelay: duration,
    maxDelay: duration,
    maxRetryAfter: duration,
    when: callback,
    statuses: listOf('statuses', count),
    nonIdempotent: flag,
  },
  tls: tlsRules,
  proxyTls: tlsRules,
  fetchOptions: fetchOptionRules,
}

const httpVersion = oneOf('1.0', '1.1', '2', '2-prior-knowledge')

const cacheMode = oneOf(
  'default',
  'no-store',
  'reload',
  'no-cache',
  'force-cache',
  'only-if-cached',
)

const debugSink: Rule = {
  expected: 'a path, a stream or a function',
  accepts: (value) =>
    isObject(value)
      ? typeof value.write === 'function'
      : /^(?:string|function)$/.test(typeof value),
}

const groupProblem = (settings: Settings, group: Group): string | undefined =>
  settings[group] === defaultSettings[group]
    ? undefined
    : optionsProblem(group, groupRules[group], settings[group])

const copyProblem = (settings: Settings): string | undefined => {
  const lost = lostFunction(settings)
  return lost && `the function in ${lost} was lost when the request was copied as JSON`
}

/** The first setting that is lost, or breaks its rule. */
export const settingsProblem = (settings: Settings): string | undefined =>
  settings === defaultSettings
    ? undefined
    : (copyProblem(settings) ??
      groupProblem(settings, 'timeouts') ??
      groupProblem(settings, 'limits') ??
      groupProblem(settings, 'retry') ??
      groupProblem(settings, 'tls') ??
      valueProblem('the proxy', text, settings.proxy === false ? '' : settings.proxy) ??
      groupProblem(settings, 'proxyTls') ??
      valueProblem('the socket path', text, settings.socketPath) ??
      valueProblem('the local address', ipAddress, settings.localAddress) ??
      valueProblem('the address filter', callback, settings.addressFilter) ??
      groupProblem(settings, 'fetchOptions') ??
      valueProblem(
        'maxRedirects',
        count,
        settings.maxRedirects === false ? 0 : settings.maxRedirects,
      ) ??
      valueProblem('the HTTP version', httpVersion, settings.httpVersion) ??
      valueProblem('the wait for 100 Continue', duration, settings.expectContinue) ??
      valueProblem('the cache mode', cacheMode, settings.cacheMode) ??
      valueProblem('the base URL', text, settings.baseUrl) ??
      valueProblem('the progress listener', callback, settings.progress) ??
      valueProblem('the signal', signal, settings.signal) ??
      valueProblem('the debug sink', debugSink, settings.debug))
