// Which settings a call has set, and so keeps under a client's defaults. One that differs from the
// library's default has been set. So a request needs a note only where a value equals that default,
// or is a function, which a copy of the request may lose.

import { isEmpty, isJar } from '../../cookie/store'
import { isList } from '../../shared/describe'
import { joinSecrets } from '../../shared/secrets'
import { replaceFields } from '../headers/fields'
import { defaultSettings, type Settings } from './settings'

const groups = ['timeouts', 'limits', 'retry', 'tls', 'proxyTls', 'fetchOptions'] as const

/** The settings that are records of options. Each option in them counts by itself. */
export type Group = (typeof groups)[number]

export const isGroup = (name: string): name is Group => groups.includes(name as Group)

type Values = Record<string, unknown>

const noValues: Values = {}

/** The settings themselves, or the options of one group. */
export const valuesIn = (settings: Settings, group?: Group): Values =>
  ((group ? settings[group] : settings) as Values | undefined) ?? noValues

const pathOf = (name: string, group?: Group): string => (group ? `${group}.${name}` : name)

/** The name of each option that a group may have set. One that is set to none may have only its note. */
export const optionsIn = (settings: Settings, group: Group): ReadonlyArray<string> => {
  const prefix = pathOf('', group)
  const noted = Object.keys(settings.explicit ?? {})
    .filter((path) => path.startsWith(prefix))
    .map((path) => path.slice(prefix.length))
  const held = Object.keys({ ...defaultSettings[group], ...settings[group] })
  return [...new Set([...held, ...noted])]
}

/** A request that has been cloned, as for another thread, has copies of the default jar and list. */
const differs = (settings: Settings, name: string, group?: Group): boolean => {
  const [value, usual] = [valuesIn(settings, group)[name], valuesIn(defaultSettings, group)[name]]
  if (value === usual) return false
  if (name === 'cookies') return !(isJar(value) && isEmpty(value as Settings['cookies']))
  return !(isList(usual) && isList(value) && value.join() === usual.join())
}

/** A function that a copy has lost still counts, so that a default cannot take its place unseen. */
export const isSet = (settings: Settings, name: string, group?: Group): boolean =>
  settings.functions?.[pathOf(name, group)] === null ||
  (settings.explicit?.[pathOf(name, group)] ?? differs(settings, name, group))

/** A setting that had a function until the request went through JSON, and has not been set again. */
export const lostFunction = (settings: Settings): string | undefined => {
  for (const path in settings.functions) {
    if (settings.functions[path] !== null) continue
    const [name = '', group] = path.split('.').reverse()
    if (valuesIn(settings, group as Group | undefined)[name] === undefined) return path
  }
  return undefined
}

const notingFunction = (settings: Settings, name: string, group?: Group): Settings => {
  const { functions } = settings
  const note = typeof valuesIn(settings, group)[name] === 'function' ? NaN : undefined
  return note === functions?.[pathOf(name, group)]
    ? settings
    : { ...settings, functions: { ...functions, [pathOf(name, group)]: note } }
}

/** The settings, with a note that makes `isSet` say `set` of this one, if it needs such a note. */
export const noting = (set: boolean, given: Settings, name: string, group?: Group): Settings => {
  const settings = notingFunction(given, name, group)
  const needed = set !== differs(settings, name, group)
  if (!needed && !settings.explicit) return settings
  const path = pathOf(name, group)
  const notes = Object.entries(settings.explicit ?? {}).filter(([other]) => other !== path)
  if (needed) notes.push([path, set])
  return { ...settings, explicit: notes.length > 0 ? Object.fromEntries(notes) : undefined }
}

/** The call's settings, or one group of them, with what only the defaults have set. */
const mergeValues = (call: Settings, defaults: Settings, group?: Group): Values => {
  const [own, usual] = [valuesIn(call, group), valuesIn(defaults, group)]
  if (own === valuesIn(defaultSettings, group) && !call.explicit) return usual
  const merged = { ...own }
  for (const name in usual) {
    const value = usual[name]
    if (value === own[name]) continue
    if (!group && isGroup(name)) merged[name] = mergeValues(call, defaults, name)
    else if (!isSet(call, name, group) && isSet(defaults, name, group)) merged[name] = value
  }
  return merged
}

export const mergeSettings = (call: Settings, defaults: Settings): Settings => {
  if (call === defaultSettings) return defaults
  const merged = mergeValues(call, defaults)
  // These add up.
  if (call.omittedHeaders.length > 0)
    merged.omittedHeaders = [...defaults.omittedHeaders, ...call.omittedHeaders]
  if (call.proxyHeaders && defaults.proxyHeaders)
    merged.proxyHeaders = replaceFields(defaults.proxyHeaders, call.proxyHeaders)
  if (call.secrets && defaults.secrets) merged.secrets = joinSecrets(call.secrets, defaults.secrets)
  if (call.explicit) merged.explicit = { ...call.explicit, ...defaults.explicit }
  if (call.functions) merged.functions = { ...defaults.functions, ...call.functions }
  return merged as unknown as Settings
}
