// RFC 9112 §4, and the spellings that browsers read as well.

import type { ResponseHead } from '../message/response/response'
import { trim } from '../shared/grammar'

export type StatusLine = Pick<ResponseHead, 'status' | 'reason' | 'httpVersion'>

// Shoutcast servers say ICY. Gateways that pass an HTTP/2 answer on may leave its label. IIS has
// statuses such as 401.1.
const statusLine =
  /^(?:HTTP(?:\/(\d)(?:\.(\d+))?[ \t]|[ \t])|ICY )[ \t]*([1-9]\d\d)(?!\d)(?:\.\d+)?/i

const ok: StatusLine = { status: 200, reason: 'OK', httpVersion: '1.1' }

export const parseStatusLine = (line: string): StatusLine | undefined => {
  if (line === 'HTTP/1.1 200 OK\r') return ok
  const match = statusLine.exec(line)
  if (!match) return undefined
  const [lead, major = '1', minor = '0', status] = match
  return {
    status: Number(status),
    reason: trim(line.replace(/[\0\r]/g, ' '), lead.length),
    httpVersion: major === '0' || (major === '1' && minor === '0') ? '1.0' : '1.1',
  }
}

export const assumedOk: StatusLine = { status: 200, reason: 'Assumed OK', httpVersion: '0.9' }

/** The first four bytes of a status line tell it from anything else. */
export const markLength = 4

export const mayOpenStatusLine = (start: string): boolean =>
  'HTTP'.startsWith(start.toUpperCase()) || 'ICY '.startsWith(start.toUpperCase())

/** What servers leave before a status line: white space, NUL, and the bytes of a UTF-8 mark. */
export const isPadding = (character: string): boolean => '\r\n \t\0\xef\xbb\xbf'.includes(character)
