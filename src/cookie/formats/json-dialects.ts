// Other programs' cookies as JSON, put into the words of Chrome's extensions, which most use.

import { isList, isObject } from '../../shared/describe'

type Fields = Readonly<Record<PropertyKey, unknown>>

const isTrue = (flag: unknown): boolean => flag === true || flag === 'true'

const fromQuickManager = (cookie: Fields): Fields => {
  const host = cookie['Host raw']
  return {
    name: cookie['Name raw'],
    value: cookie['Content raw'],
    // It is written as a URL, such as https://.example.com/.
    domain: typeof host === 'string' ? host.replace(/^\w+:\/\/|\/.*/gs, '') : host,
    hostOnly: 'This domain only raw' in cookie ? isTrue(cookie['This domain only raw']) : undefined,
    path: cookie['Path raw'],
    expires: cookie['Expires raw'],
    secure: isTrue(cookie['Send for raw']),
    httpOnly: isTrue(cookie['HTTP only raw']),
    sameSite: cookie['SameSite raw'],
  }
}

/** It leaves out an empty name or value, and keeps Max-Age as the server gave it. */
const fromToughCookie = (cookie: Fields): Fields => {
  const { key = '', value = '', expires, maxAge, creation } = cookie
  const age = typeof maxAge === 'number' || typeof maxAge === 'string' ? Number(maxAge) : undefined
  const end = age === undefined ? undefined : Date.parse(String(creation)) + age * 1000
  // 1 is a time long past, where 0 would stand for a session cookie.
  const byAge =
    age !== undefined && age <= 0 ? 1 : Number.isFinite(end) ? Number(end) / 1000 : undefined
  const byDate = expires === 'Infinity' ? undefined : Date.parse(String(expires)) <= 0 ? 1 : expires
  return { ...cookie, name: key, value, expires: byAge ?? byDate, inBytes: true }
}

const isToughCookie = (cookie: Fields): boolean =>
  !('name' in cookie) && ('key' in cookie || 'creation' in cookie)

export const inCommonWords = (cookie: unknown): unknown => {
  if (!isObject(cookie)) return cookie
  if ('Name raw' in cookie) return fromQuickManager(cookie)
  return isToughCookie(cookie) ? fromToughCookie(cookie) : cookie
}

const valuesIn = (record: unknown): ReadonlyArray<unknown> =>
  isObject(record) ? Object.values(record) : [record]

/** The list of cookies in a document. The file stores of tough-cookie nest them by domain, path and name. */
export const cookiesIn = (json: unknown): unknown => {
  if (isList(json) || !isObject(json)) return json
  if ('cookies' in json) return json.cookies
  const nested = valuesIn(json).flatMap(valuesIn).flatMap(valuesIn)
  return nested.length > 0 && nested.every((one) => isObject(one) && isToughCookie(one))
    ? nested
    : undefined
}
