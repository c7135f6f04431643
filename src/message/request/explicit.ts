// Which settings a call has set, and so keeps under a client's defaults. One that differs from the
// library's default has been set. So a request needs a note only where a value equals that default.

import { isObject } from '../../shared/describe'
import { defaultSettings, type Settings } from './settings'

/** The settings that are records of options. Each option in them counts by itself. */
export type Group = 'timeouts' | 'limits' | 'retry' | 'tls' | 'fetchOptions'

export const isGroup = (name: string): name is Group =>
  name === 'timeouts' ||
  name === 'limits' ||
  name === 'retry' ||
  name === 'tls' ||
  name === 'fetchOptions'

const pathOf = (name: string, group?: Group): string => (group ? `${group}.${name}` : name)

/** The setting of this name, or the option of this name in a group. */
export const settingOf = (settings: Settings, name: string, group?: Group): unknown => {
  const holder: unknown = group ? settings[group] : settings
  return isObject(holder) ? holder[name] : undefined
}

const differs = (settings: Settings, name: string, group?: Group): boolean =>
  settingOf(settings, name, group) !== settingOf(defaultSettings, name, group)

export const isSet = (settings: Settings, name: string, group?: Group): boolean =>
  settings.explicit?.[pathOf(name, group)] ?? differs(settings, name, group)

/** The settings, with a note that makes `isSet` say `set` of this one, if it needs such a note. */
export const noting = (set: boolean, settings: Settings, name: string, group?: Group): Settings => {
  const needed = set !== differs(settings, name, group)
  if (!needed && !settings.explicit) return settings
  const path = pathOf(name, group)
  const notes = Object.entries(settings.explicit ?? {}).filter(([other]) => other !== path)
  if (needed) notes.push([path, set])
  return { ...settings, explicit: notes.length > 0 ? Object.fromEntries(notes) : undefined }
}
