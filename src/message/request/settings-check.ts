// Types do not stop a negative timeout, nor anything at all that comes from JavaScript or JSON.

import { isBytes } from '../../shared/bytes'
import { excerpt, isList, isObject, kindOf } from '../../shared/describe'
import { defaultSettings, type Settings } from './settings'

export interface Rule {
  readonly expected: string
  readonly accepts: (value: unknown) => boolean
  /** Whether a refused value must stay out of the message. */
  readonly secret?: boolean
}

export const duration: Rule = {
  expected: 'a number of milliseconds, 0 or more',
  accepts: (value) => typeof value === 'number' && value >= 0,
}

export const count: Rule = {
  expected: 'a whole number, 0 or more',
  accepts: (value) => typeof value === 'number' && value >= 0 && Math.floor(value) === value,
}

export const flag: Rule = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
}

export const text: Rule = {
  expected: 'text',
  accepts: (value) => typeof value === 'string',
  secret: true,
}

export const callback: Rule = {
  expected: 'a function',
  accepts: (value) => typeof value === 'function',
}

export const oneOf = (...values: ReadonlyArray<string>): Rule => ({
  expected: `one of ${values.map(excerpt).join(', ')}`,
  accepts: (value) => values.some((allowed) => allowed === value),
})

const isPem = (value: unknown): boolean => typeof value === 'string' || isBytes(value)
const pem: Rule = {
  expected: 'text or bytes',
  accepts: (value) => (isList(value) ? value.every(isPem) : isPem(value)),
  secret: true,
}

const tlsVersion = oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3')

type Rules<A> = Readonly<Record<keyof A, Rule>>

/** The settings that are records of options. */
export type Group = 'timeouts' | 'limits' | 'retry' | 'tls' | 'fetchOptions'

const groups: { readonly [K in Group]: Rules<NonNullable<Settings[K]>> } = {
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
    statuses: {
      expected: 'a list of statuses',
      accepts: (value) => isList(value) && value.every(count.accepts),
    },
    nonIdempotent: flag,
  },
  tls: {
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
  },
  fetchOptions: {
    credentials: oneOf('omit', 'same-origin', 'include'),
    mode: oneOf('cors', 'no-cors', 'same-origin'),
    referrer: text,
    referrerPolicy: text,
    integrity: text,
    keepalive: flag,
    priority: oneOf('high', 'low', 'auto'),
    duplex: oneOf('half'),
  },
}

const httpVersion = oneOf('1.0', '1.1', '2', '2-prior-knowledge')

export const signal: Rule = {
  expected: 'an AbortSignal',
  accepts: (value) => isObject(value) && typeof value.addEventListener === 'function',
}

const debugSink: Rule = {
  expected: 'a path, a stream or a function',
  accepts: (value) =>
    isObject(value)
      ? typeof value.write === 'function'
      : /^(?:string|function)$/.test(typeof value),
}

const valueProblem = (name: string, rule: Rule, value: unknown): string | undefined => {
  if (value === undefined || rule.accepts(value)) return undefined
  if (value === null) return `${name} must be ${rule.expected}, and is missing`
  return `${name} must be ${rule.expected}, not ${rule.secret ? kindOf(value) : excerpt(value)}`
}

/** The first option that is unknown or breaks its rule. */
export const optionsProblem = (
  group: string,
  rules: Readonly<Record<string, Rule>>,
  options: unknown,
): string | undefined => {
  if (!isObject(options)) return `${group} takes an object of options, not ${kindOf(options)}`
  for (const [key, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined
    if (!rule) return `${group} has no ${excerpt(key)}; it has ${Object.keys(rules).join(', ')}`
    const problem = valueProblem(`${group}.${key}`, rule, value)
    if (problem !== undefined) return problem
  }
  return undefined
}

const groupProblem = (settings: Settings, group: Group): string | undefined =>
  settings[group] === defaultSettings[group]
    ? undefined
    : optionsProblem(group, groups[group], settings[group])

/** Why a request with these settings cannot be sent, if it cannot. */
export const settingsProblem = (settings: Settings): string | undefined =>
  settings === defaultSettings
    ? undefined
    : (settings.problem ??
      groupProblem(settings, 'timeouts') ??
      groupProblem(settings, 'limits') ??
      groupProblem(settings, 'retry') ??
      groupProblem(settings, 'tls') ??
      groupProblem(settings, 'fetchOptions') ??
      valueProblem(
        'maxRedirects',
        count,
        settings.maxRedirects === false ? 0 : settings.maxRedirects,
      ) ??
      valueProblem('the HTTP version', httpVersion, settings.httpVersion) ??
      valueProblem('the base URL', text, settings.baseUrl) ??
      valueProblem('the proxy', text, settings.proxy === false ? '' : settings.proxy) ??
      valueProblem('the socket path', text, settings.socketPath) ??
      valueProblem('the progress listener', callback, settings.progress) ??
      valueProblem('the signal', signal, settings.signal) ??
      valueProblem('the debug sink', debugSink, settings.debug))
