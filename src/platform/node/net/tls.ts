// What TLS connections share: contexts, which are slow to make, and sessions to resume.

import type * as Tls from 'node:tls'
import type { TlsOptions } from '../../../message/request/settings'
import { isBytes } from '../../../shared/bytes'
import { isList } from '../../../shared/describe'
import { Lru } from '../../../shared/lru'
import { lazy } from '../../../shared/memo'
import { sameBytes, toByteString } from '../../../shared/native'
import { crypto } from '../crypto'
import { secureContext } from './tls-context'

const maxProfiles = 64
const maxSessions = 100

/** A copy that no later change to the caller's arrays can reach. */
const snapshot = (value: unknown): unknown => {
  if (isList(value)) return value.map(snapshot)
  return isBytes(value) ? Buffer.from(value) : value
}

const same = (a: unknown, b: unknown): boolean => {
  if (a === b) return true
  if (isBytes(a) && isBytes(b)) return sameBytes(a, b)
  if (!isList(a) || !isList(b)) return false
  return a.length === b.length && a.every((item, at) => same(item, b[at]))
}

const agreesWith = (a: TlsOptions, b: TlsOptions): boolean => {
  for (const key in a)
    if (!same(a[key as keyof TlsOptions], b[key as keyof TlsOptions])) return false
  return true
}

const digestOf = (options: ReadonlyArray<readonly [string, unknown]>): string => {
  const spelt = (value: unknown): unknown => {
    if (isList(value)) return value.map(spelt)
    return isBytes(value) ? { bytes: toByteString(value) } : value
  }
  const text = JSON.stringify(spelt(options.toSorted(([a], [b]) => (a < b ? -1 : 1))))
  return crypto().createHash('sha256').update(text).digest('base64')
}

/** One set of TLS options. Connections with different ones are never exchanged. */
export class TlsProfile {
  /** Equal for equal options, so that connections are found again however many profiles there are. */
  readonly id: string
  readonly options: TlsOptions
  /** Throws an `InvalidRequest` if the options cannot be used. */
  readonly context: () => Tls.SecureContext = lazy(() => secureContext(this.options))
  /** The sessions to resume, by server. */
  readonly sessions: Lru<Buffer> = new Lru(maxSessions)

  constructor(options: TlsOptions) {
    const given = Object.entries(options).filter(([, value]) => value !== undefined)
    this.id = given.length > 0 ? digestOf(given) : ''
    this.options = Object.fromEntries(given.map(([key, value]) => [key, snapshot(value)]))
  }

  matches(given: TlsOptions): boolean {
    return agreesWith(given, this.options) && agreesWith(this.options, given)
  }
}

/** Finds profiles by value, because `withTls` makes a new object for each request. */
export class TlsProfiles {
  private recent: TlsProfile[] = []

  for(options: TlsOptions): TlsProfile {
    const profile = this.recent.find((known) => known.matches(options)) ?? new TlsProfile(options)
    if (profile === this.recent[0]) return profile
    const others = this.recent.filter((other) => other !== profile)
    this.recent = [profile, ...others].slice(0, maxProfiles)
    return profile
  }
}
