// Which settings are in the JSON: each that the call has set, whatever its value.

import { toArray } from '../../cookie/jar'
import { isJar } from '../../cookie/store'
import {
  type Group,
  isGroup,
  isSet,
  noting,
  optionsIn,
  valuesIn,
} from '../../message/request/explicit'
import { defaultSettings, type Settings } from '../../message/request/settings'
import { type Changes, notes } from './settings-decoder'

type Values = Readonly<Record<string, unknown>>

type Wanted = (name: string, group?: Group) => boolean

const selectOptions = (settings: Settings, group: Group, wanted: Wanted): Values =>
  Object.fromEntries(
    optionsIn(settings, group)
      .filter((name) => wanted(name, group))
      .map((name) => [name, valuesIn(settings, group)[name] ?? null]),
  )

/** The settings that `wanted` accepts, as plain values. One that is `undefined` is written as `null`. */
const select = (settings: Settings, wanted: Wanted): Values =>
  Object.fromEntries(
    Object.keys({ ...defaultSettings, ...settings }).flatMap((name): Array<[string, unknown]> => {
      if (isGroup(name)) {
        const options = selectOptions(settings, name, wanted)
        return Object.keys(options).length > 0 ? [[name, options]] : []
      }
      if (notes.some((note) => note === name) || !wanted(name)) return []
      const value = valuesIn(settings)[name]
      return [[name, isJar(value) ? toArray(value as Settings['cookies']) : (value ?? null)]]
    }),
  )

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
