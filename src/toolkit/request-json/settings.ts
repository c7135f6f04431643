// Which settings are in the JSON: each that the call has set, whatever its value.

import { toArray } from '../../cookie/jar'
import { isJar } from '../../cookie/store'
import { type Group, isSet, noting } from '../../message/request/explicit'
import { defaultSettings, type Settings } from '../../message/request/settings'
import { type Changes, isGroup, notes } from './settings-decoder'

type Values = Readonly<Record<string, unknown>>

const valuesOf = (held: object | undefined): Values => ({ ...held })

/** The settings that `wanted` accepts, as plain values. One that is `undefined` is written as `null`. */
const select = (settings: Settings, wanted: (name: string, group?: Group) => boolean): Values => {
  const entriesOf = (group?: Group): Array<[string, unknown]> => {
    const own = valuesOf(group ? settings[group] : settings)
    const usual = valuesOf(group ? defaultSettings[group] : defaultSettings)
    // An option that is set to none may be in neither.
    const noted = Object.keys(settings.explicit ?? {}).flatMap((path) =>
      group && path.startsWith(`${group}.`) ? [path.slice(group.length + 1)] : [],
    )
    return [...new Set([...Object.keys({ ...usual, ...own }), ...noted])].flatMap(
      (name): Array<[string, unknown]> => {
        const value = own[name]
        if (group) return wanted(name, group) ? [[name, value ?? null]] : []
        if (isGroup(name)) {
          const options = entriesOf(name)
          return options.length > 0 ? [[name, Object.fromEntries(options)]] : []
        }
        if (notes.some((note) => note === name) || !wanted(name)) return []
        return [[name, isJar(value) ? toArray(value as Settings['cookies']) : (value ?? null)]]
      },
    )
  }
  return Object.fromEntries(entriesOf())
}

/** What the call has set. */
export const ownSettings = (settings: Settings): Values =>
  select(settings, (name, group) => isSet(settings, name, group))

/** What is not the library's default, and yet gives way to a client's: the limit on redirects of `toFetch`. */
export const fallbackSettings = (settings: Settings): Values => {
  const byValue = { ...settings, explicit: undefined }
  return select(
    settings,
    (name, group) => !isSet(settings, name, group) && isSet(byValue, name, group),
  )
}

/** The settings with these changes, each of which counts as `set` by the call or not. */
export const changing = (set: boolean, changes: Changes, start: Settings): Settings =>
  Object.entries(changes).reduce((settings, [name, value]) => {
    if (!isGroup(name)) return noting(set, { ...settings, [name]: value }, name)
    const options = value as Values
    return Object.keys(options).reduce((rest, option) => noting(set, rest, option, name), {
      ...settings,
      [name]: { ...settings[name], ...options },
    })
  }, start)
