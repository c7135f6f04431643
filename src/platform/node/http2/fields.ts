// Headers to and from HTTP/2, RFC 9113 §8.2 and §8.3.

import type { OutgoingHttpHeaders } from 'node:http2'
import type { Outgoing } from '../../../core/outgoing'
import { type Field, firstValue, type Headers } from '../../../message/headers/fields'
import { checkHead } from '../../../message/headers/head-limits'
import type { Limits } from '../../../message/request/settings'
import { trim } from '../../../shared/grammar'
import { shortLivedList } from '../../../shared/pretenuring'

const perConnection = new Set([
  'host',
  'connection',
  'keep-alive',
  'proxy-connection',
  'transfer-encoding',
  'upgrade',
  'http2-settings',
])

export const toHttp2 = ({ request, target, headers }: Outgoing): OutgoingHttpHeaders => {
  const fields = Object.create(null) as Record<string, string>
  fields[':method'] = request.method
  fields[':authority'] = firstValue(headers, 'host') ?? target.host
  if (request.method !== 'CONNECT') {
    fields[':scheme'] = target.secure ? 'https' : 'http'
    fields[':path'] = target.path
  }
  for (const field of headers) {
    const name = field[0].toLowerCase()
    const value = trim(field[1])
    if (perConnection.has(name) || (name === 'te' && value !== 'trailers')) continue
    const earlier = fields[name]
    fields[name] =
      earlier === undefined ? value : `${earlier}${name === 'cookie' ? ';' : ','} ${value}`
  }
  return fields
}

/** Fields from Node's flat list of names and values. */
export const fromHttp2 = (raw: ReadonlyArray<string>, limits: Limits): Headers => {
  const fields: Field[] = shortLivedList()
  for (let at = 0; at < raw.length; at += 2) {
    const name = raw[at] ?? ''
    if (name[0] !== ':') fields.push(shortLivedList(name, trim(raw[at + 1] ?? '')))
  }
  return checkHead(fields, limits)
}
