// Whether to try again, and after how long.

import { parseCookieDate } from '../cookie/date'
import type { HttpError } from '../message/errors/error-types'
import { firstValue, type Headers } from '../message/headers/fields'
import type { RetryPolicy } from '../message/request/settings'
import { addressRefused } from './address'

const idempotent = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE', 'QUERY'])

/** RFC 9110 §9.2.2: whether sending a request twice does no more than sending it once. */
export const isIdempotent = (method: string): boolean => idempotent.has(method)

/** A try that has ended. */
export interface Attempt {
  readonly method: string
  /** How many retries came before it. */
  readonly retries: number
  /** Whether the server may have seen it. */
  readonly sent: boolean
  readonly outcome: HttpError | { readonly status: number; readonly headers: Headers }
  /** Asks the caller's `when`, if there is one. */
  readonly wanted?: (() => boolean) | undefined
  /** How much is left of the total timeout, in ms. */
  readonly timeLeft?: number
}

const isNetworkCode = (code = ''): boolean =>
  /^E(?:CONN|PIPE|TIMEDOUT|HOST|NET|ADDRNOTAVAIL|AI_|NOTFOUND|NODATA|SERVFAIL|TIMEOUT)/.test(code)

/** Whether the cause of an error may be gone in a moment. */
export const mayPass = (error: HttpError, statuses: ReadonlyArray<number>): boolean => {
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

/** RFC 9110 §10.2.3. A date is measured against the server's own clock, if it tells the time. */
export const retryAfter = (headers: Headers, now: number): number | undefined => {
  const value = firstValue(headers, 'retry-after') ?? ''
  if (/^\d+(?:\.\d+)?$/.test(value)) return Number(value) * 1000
  const date = parseCookieDate(value)
  if (date === undefined) return undefined
  return Math.max(date - (parseCookieDate(firstValue(headers, 'date') ?? '') ?? now), 0)
}

/** The wait before the next try in ms, if there is to be one. `random` is from 0 to 1. */
export const retryDelay = (
  policy: RetryPolicy,
  { method, retries, sent, outcome, wanted, timeLeft = Infinity }: Attempt,
  now: number,
  random: number,
): number | undefined => {
  const { limit, statuses, baseDelay, maxDelay, maxRetryAfter, nonIdempotent } = policy
  if (retries >= limit || (sent && !nonIdempotent && !isIdempotent(method))) return undefined
  const failed = '_tag' in outcome
  const invited = failed ? mayPass(outcome, statuses) : statuses.includes(outcome.status)
  if (!(wanted?.() ?? invited)) return undefined

  const asked = failed ? undefined : retryAfter(outcome.headers, now)
  if (asked === undefined)
    return Math.min(baseDelay * 2 ** Math.min(retries, 60), maxDelay) * (0.5 + random / 2)
  if (maxRetryAfter === undefined) return Math.min(asked, maxDelay)
  return asked <= maxRetryAfter && asked < timeLeft ? asked : undefined
}

/** An event stream may have nothing to say for hours. One that stays open for this many ms has not failed. */
export const steadyAfter = 5000

/** The HTML Standard lets an event source wait longer after a failure. The wait doubles, up to 30 s. */
export const reconnectDelay = (retry: number, failures: number): number =>
  failures === 0
    ? retry
    : Math.max(retry, Math.min(Math.max(retry, 50) * 2 ** (failures - 1), 30_000))
