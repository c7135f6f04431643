// How robots.txt is fetched, and what each outcome means: RFC 9309 §2.3 to §2.5.

import type { HttpError } from '../../../message/errors/error-types'
import { make } from '../../../message/errors/http-error'
import { firstValue } from '../../../message/headers/fields'
import { ageHeader } from '../../../message/headers/time-fields'
import type { Hop } from '../../../message/request/hop'
import { configure, GET, type Request } from '../../../message/request/request'
import { defaultSettings, socketSettingsOf } from '../../../message/request/settings'
import type { Response } from '../../../message/response/response'
import { isTransient } from '../../../rules/resend'
import { fromByteString, toByteString } from '../../../shared/native'
import { type AgentRules, forbiddingRule, robotsPath, rulesFor } from './access'
import { parse } from './parse'

/** §2.5. */
export const maxRobotsBytes: number = 500 * 1024

const day = 24 * 60 * 60 * 1000

/** A failure may soon pass. */
const failureLasts = 60_000

/** What is known of an origin. */
export interface Permission extends AgentRules {
  /** Why nothing is allowed, if the file could not be had. */
  readonly unreachable?: string
  /** The settings under which the network failed. A request with others may do better. */
  readonly failedUnder?: string
  /** Whether the server was busy, so that its rules have never been seen. */
  readonly assumed?: boolean
  /** In epoch ms. */
  readonly expires: number
}

/** A text that is equal for hops with the same robots.txt. */
export const robotsKeyOf = ({ request, target }: Hop): string =>
  [target.origin, firstValue(request.headers, 'host'), request.settings.socketPath].join(' ')

const networkSettings = ({ settings: { timeouts, httpVersion, lax, proxy } }: Request): string =>
  JSON.stringify([timeouts.connect, timeouts.firstByte, timeouts.idle, httpVersion, lax, proxy])

export const holdsFor = (
  { failedUnder, expires }: Permission,
  request: Request,
  now: number,
): boolean =>
  now < expires && (failedUnder === undefined || failedUnder === networkSettings(request))

/** It goes by the hop's route and under its name, but has none of its credentials: all users share it. */
export const robotsRequest = ({ request, target }: Hop): Request => {
  const { retry, timeouts, debug, secrets } = request.settings
  const { limit, baseDelay, maxDelay, maxRetryAfter } = retry
  const own = request.headers.filter(([name]) =>
    /^(?:user-agent|from|host|proxy-authorization)$/i.test(name),
  )
  return configure(
    // §2.4 holds for the copy in a cache too.
    {
      ...GET(target.origin + robotsPath),
      headers: [...own, ['Cache-Control', `max-age=${day / 1000}`]],
    },
    {
      ...socketSettingsOf(request.settings),
      debug,
      secrets,
      // `statuses` and `when` are written for the caller's own answers.
      retry: { ...defaultSettings.retry, limit, baseDelay, maxDelay, maxRetryAfter },
      timeouts: { ...timeouts, total: Infinity },
    },
  )
}

/** A file that is too long ends with its last whole line. */
const withinLimit = (bytes: Uint8Array): Uint8Array => {
  if (bytes.length <= maxRobotsBytes) return bytes
  const kept = bytes.subarray(0, maxRobotsBytes + 1)
  return kept.subarray(0, kept.findLastIndex((byte) => byte === 0x0a || byte === 0x0d) + 1)
}

const noRules: AgentRules = { rules: [], crawlDelay: 0 }

/** §2.3.1.4: nothing is allowed. §2.4: but rules that were known may be used for longer. */
const unreachable = (why: string, known: Permission | undefined, now: number): Permission => ({
  ...(known && known.unreachable === undefined && !known.assumed
    ? known
    : { ...noRules, unreachable: why }),
  expires: now + failureLasts,
})

export const permissionFrom = (
  { status, headers, body }: Response,
  agent: string,
  known: Permission | undefined,
  now: number,
): Permission => {
  if (status < 200 || status >= 500) return unreachable(`the server answered ${status}`, known, now)
  // The origin has not been asked, and the next request may have the proxy's password.
  if (status === 407) return { ...unreachable('the proxy answered 407', known, now), expires: now }
  // §2.3.1.3: without a file, all is allowed. A server that is busy will soon say more.
  if (status === 429 || status === 408)
    return { ...(known ?? { ...noRules, assumed: true }), expires: now + failureLasts }
  const { rules, crawlDelay } = status < 300 ? rulesFor(agent, parse(withinLimit(body))) : noRules
  // A pattern that is a slice of the file would keep all of the file in memory.
  const copies = rules.map((rule) => ({
    ...rule,
    pattern: toByteString(fromByteString(rule.pattern)),
  }))
  return {
    rules: copies,
    crawlDelay,
    expires: now + Math.max(day - ageHeader(headers), failureLasts),
  }
}

/** Unless the network caused them, these come from the settings of one request. */
const ownFaults: ReadonlyArray<HttpError['_tag']> = [
  'InvalidRequest',
  'CallbackError',
  'FileError',
  'ConnectError',
  'TlsError',
  'ProxyError',
  'Aborted',
]

/** `undefined` for a failure that says nothing of the origin. */
export const permissionAfter = (
  error: HttpError,
  request: Request,
  known: Permission | undefined,
  now: number,
): Permission | undefined => {
  // §2.3.1.2.
  if (error._tag === 'TooManyRedirects') return { ...noRules, expires: now + day }
  if (ownFaults.includes(error._tag) && !isTransient(error, [])) return undefined
  const permission = unreachable(error.message, known, now)
  return permission.unreachable === undefined
    ? permission
    : { ...permission, failedUnder: networkSettings(request) }
}

const code = 'ROBOTS_DISALLOWED'

/** The error for a hop that is not allowed. It has a `cause` only if the file could not be read. */
export const refusalOf = (
  permission: Permission,
  agent: string,
  { target }: Hop,
): HttpError | undefined => {
  if (permission.unreachable !== undefined) {
    const reason = `nothing is allowed while robots.txt cannot be read: ${permission.unreachable}`
    return make('InvalidRequest', reason, { code, cause: new Error(permission.unreachable) })
  }
  const rule = forbiddingRule(permission, new URL(target.href))
  if (!rule) return undefined
  const reason = `robots.txt forbids it to ${agent}, on line ${rule.line}: Disallow: ${rule.pattern.slice(0, 200)}`
  return make('InvalidRequest', reason, { code })
}
