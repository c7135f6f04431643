// The rules that the settings of a request must keep.

import { isObject } from '../../shared/describe'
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
import { type Group, lostFunction } from './explicit'
import { fetchOptionRules } from './fetch-options'
import { defaultSettings, type Settings } from './settings'
import { socketSettingsProblem } from './socket-settings-check'

type CommonGroup = Exclude<Group, 'tls' | 'proxyTls'>

const groupRules: {
  readonly [K in CommonGroup]: OptionRules<NonNullable<Settings[K]>> & Record<string, Rule>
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

const groupProblem = (settings: Settings, group: CommonGroup): string | undefined =>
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
      socketSettingsProblem(settings) ??
      valueProblem('the proxy', text, settings.proxy === false ? '' : settings.proxy) ??
      valueProblem('the address filter', callback, settings.addressFilter) ??
      groupProblem(settings, 'fetchOptions') ??
      valueProblem(
        'maxRedirects',
        count,
        settings.maxRedirects === false ? 0 : settings.maxRedirects,
      ) ??
      valueProblem('the HTTP version', httpVersion, settings.httpVersion) ??
      valueProblem('the cache mode', cacheMode, settings.cacheMode) ??
      valueProblem('the base URL', text, settings.baseUrl) ??
      valueProblem('the progress listener', callback, settings.progress) ??
      valueProblem('the signal', signal, settings.signal) ??
      valueProblem('the debug sink', debugSink, settings.debug))
