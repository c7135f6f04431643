// A recorded 304 was an answer to a program with a cache. A request without one needs the 200 that it stood for.

import { firstValue } from '../../../message/headers/fields'
import type { Request } from '../../../message/request/request'
import { headerOf } from './content'
import type { HarEntry, HarPair, HarResponse } from './model'

const conditions = ['if-none-match', 'if-modified-since']

/** RFC 9111 §3.2: these describe the stored body, whatever a 304 says. */
const describesBody = ({ name }: HarPair): boolean =>
  /^content-(?:length|encoding|type)$/i.test(name)

/** Whether the 304 may be about that answer, going by their validators. */
const confirms = ({ request, response }: HarEntry, stored: HarResponse): boolean =>
  (
    [
      ['etag', 'if-none-match'],
      ['last-modified', 'if-modified-since'],
    ] as const
  ).some(([validator, condition]) => {
    const value = headerOf(stored, validator)?.replace(/^W\//, '')
    const confirmed = headerOf(request, condition) ?? headerOf(response, validator)
    return !!value && !!confirmed?.includes(value)
  })

/** A browser writes the cached content into the entry. Its type may be only there. */
const withOwnContent = (response: HarResponse): HarResponse => {
  const { text, size = 0, mimeType = '' } = response.content
  const headers = response.headers.filter(
    ({ name }) => !/^content-(?:length|encoding)$/i.test(name),
  )
  const needsType = headerOf(response, 'content-type') === undefined && mimeType.includes('/')
  return {
    ...response,
    headers: needsType ? [...headers, { name: 'Content-Type', value: mimeType }] : headers,
    // Without any, nothing tells what the body was.
    content: text ? response.content : { size: size > 0 ? size : -1 },
  }
}

const updated = (stored: HarResponse, { headers }: HarResponse): HarResponse => {
  const fresh = headers.filter((header) => !describesBody(header))
  const replaced = new Set(['set-cookie', ...fresh.map(({ name }) => name.toLowerCase())])
  const kept = stored.headers.filter(({ name }) => !replaced.has(name.toLowerCase()))
  return { ...stored, headers: [...kept, ...fresh] }
}

/** The response of an entry, for this request. `earlier` is the last 200 for the same URL before it. */
export const responseFor = (
  { headers }: Request,
  entry: HarEntry,
  earlier: HarResponse | undefined,
): HarResponse => {
  const { request, response } = entry
  if (response.status !== 304 || conditions.some((name) => firstValue(headers, name) !== undefined))
    return response
  const { text, size = 0 } = response.content
  const wasConditional = conditions.some((name) => headerOf(request, name) !== undefined)
  // A server may say 304 unasked.
  if (!wasConditional && !text && size <= 0) return response
  return !text && earlier && confirms(entry, earlier)
    ? updated(earlier, response)
    : { ...withOwnContent(response), status: 200, statusText: 'OK' }
}
