// Other programs write `null` for what they do not know, or leave it out. One such entry must not spoil a file.

import { isList, isObject } from '../../../shared/describe'
import type { HarEntry } from './model'

type Members = Readonly<Record<string, unknown>>
type Filler = (value: unknown) => unknown

const isAbsent = (value: unknown): boolean => value === null || value === undefined

/** Drops the members that are `null`, and fills in those that are named. What is no object is left to be refused. */
const filling =
  (fillers: Readonly<Record<string, Filler>>): Filler =>
  (value) => {
    const object = value ?? {}
    if (!isObject(object) || isList(object)) return value
    const filled = Object.entries(fillers).map(([name, fill]) => [name, fill(object[name])])
    const members = Object.entries({ ...object, ...(Object.fromEntries(filled) as Members) })
    return Object.fromEntries(members.filter(([, member]) => !isAbsent(member)))
  }

const optional =
  (fill: Filler): Filler =>
  (value) =>
    isAbsent(value) ? undefined : fill(value)

const text: Filler = (value) => (typeof value === 'number' ? String(value) : (value ?? ''))

const listOf =
  (fill: Filler): Filler =>
  (value) =>
    isList(value) ? value.filter((item) => !isAbsent(item)).map(fill) : (value ?? [])

const headers = listOf(filling({ name: text, value: text }))
const postData = filling({ params: optional(listOf(filling({ name: text }))) })
const request = filling({ method: text, url: text, headers, postData: optional(postData) })
const answered = filling({ status: (status) => status ?? 0, headers, content: filling({}) })

const response: Filler = (value) => {
  const given = value ?? {}
  return answered(isObject(given) && isAbsent(given.status) ? { ...given, _absent: true } : given)
}

const entry = filling({ request, response })

/** The log of a HAR, with all that the type `Har` promises. Each entry keeps its place. */
export const withoutGaps: Filler = filling({
  entries: (entries) => (isList(entries) ? entries.map(entry) : entries),
})

/** Whether the file had a response for it, even one that tells of a failure. */
export const hasResponse = ({ response }: HarEntry): boolean => !('_absent' in response)
