// Which requests may be sent again, and which failures are worth it.

import type { HttpError } from '../message/errors/error-types'
import { addressRefused } from './address'

const idempotent = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE', 'QUERY'])

/** RFC 9110 §9.2.2: whether sending a request twice does no more than sending it once. */
export const isIdempotent = (method: string): boolean => idempotent.has(method)

const isNetworkCode = (code = ''): boolean =>
  /^E(?:CONN|PIPE|TIMEDOUT|HOST|NET|ADDRNOTAVAIL|AI_|NOTFOUND|NODATA|SERVFAIL|TIMEOUT)/.test(code)

/** Whether the cause of an error may be gone in a moment. */
export const isTransient = (error: HttpError, statuses: ReadonlyArray<number>): boolean => {
  switch (error._tag) {
    case 'ConnectError':
      return error.code !== addressRefused
    case 'ConnectionLost':
      return true
    case 'Timeout':
      return error.phase !== 'total'
    case 'TlsError':
      return isNetworkCode(error.code)
    case 'ProxyError':
      return error.status === undefined
        ? isNetworkCode(error.code)
        : statuses.includes(error.status)
    default:
      return false
  }
}
