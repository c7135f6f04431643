// The rules that the settings of a request must keep.

import { isList, isObject } from '../../shared/describe'
import {
  callback,
  count,
  duration,
  flag,
  oneOf,
  type OptionRules,
  optionsProblem,
  type Rule,
  signal,
  text,
  valueProblem,
} from '../../shared/option-rules'
import { defaultSettings, type Settings } from './settings'
import { socketSettingsProblem } from './socket-settings-check'

/** The settings that are records of options. */
export type Group = 'timeouts' | 'limits' | 'retry' | 'fetchOptions'

const groups: {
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
    statuses: {
      expected: 'a list of statuses',
      accepts: (value) => isList(value) && value.every(count.accepts),
    },
    nonIdempotent: flag,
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
    : optionsProblem(group, groups[group], settings[group])

/** The first setting that breaks its rule. */
export const settingsProblem = (settings: Settings): string | undefined =>
  settings === defaultSettings
    ? undefined
    : (groupProblem(settings, 'timeouts') ??
      groupProblem(settings, 'limits') ??
      groupProblem(settings, 'retry') ??
      socketSettingsProblem(settings) ??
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
