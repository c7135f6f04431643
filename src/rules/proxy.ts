// Which proxy a hop goes through.

import { invalidRequest } from '../message/errors/failures'
import type { Settings } from '../message/request/settings'
import { unescapeToBytes } from '../shared/percent'
import { parseUrl } from '../uri/host'
import { bareHostname, type Target } from '../uri/target'
import { isExempt } from './no-proxy'

export interface Proxy {
  /** `socks5h` leaves the look-up of names to the proxy. */
  readonly scheme: 'http' | 'https' | 'socks5' | 'socks5h'
  readonly hostname: string
  readonly port: number
  /** Byte strings. */
  readonly credentials: { readonly user: string; readonly password: string } | undefined
}

export type Environment = Readonly<Record<string, string | undefined>>

const isScheme = (text: string): text is Proxy['scheme'] => /^(?:https?|socks5h?)$/.test(text)

const readCredentials = (userinfo: string): Proxy['credentials'] => {
  const [user = '', ...rest] = userinfo.split(':')
  return { user: unescapeToBytes(user), password: unescapeToBytes(rest.join(':')) }
}

// People paste passwords in unescaped, so all up to the last @ is taken as the credentials.
const proxyUrl = /^(?:([a-z][a-z0-9+.-]*):\/\/)?(?:(.*)@)?([^/?#]*)/is

const parseProxy = (text: unknown, source: string): Proxy => {
  const [, written = 'http', userinfo, host = ''] =
    (typeof text === 'string' ? proxyUrl.exec(text.trim()) : null) ?? []
  const scheme = written.toLowerCase()
  if (!isScheme(scheme)) throw invalidRequest(`${source} must be http, https, socks5 or socks5h`)
  const url = parseUrl(`http://${host}`)
  if (!url) throw invalidRequest(`${source} has an invalid host or port`)
  return {
    scheme,
    hostname: bareHostname(url),
    port: Number(/:(\d+)$/.exec(host)?.[1] ?? (scheme === 'https' ? 443 : 1080)),
    credentials: userinfo ? readCredentials(userinfo) : undefined,
  }
}

// There is no HTTP_PROXY here, because under CGI a visitor can set it with a Proxy header.
const plainVariables = ['http_proxy', 'all_proxy', 'ALL_PROXY']
const secureVariables = ['https_proxy', 'HTTPS_PROXY', 'all_proxy', 'ALL_PROXY']

/** Throws an `InvalidRequest` if the proxy that applies is not a usable URL. */
export const proxyFor = (
  target: Target,
  { proxy, socketPath }: Settings,
  environment: Environment,
): Proxy | undefined => {
  if (proxy === false || socketPath !== undefined) return undefined
  if (proxy !== undefined) return parseProxy(proxy, 'the proxy')
  const variable = (target.secure ? secureVariables : plainVariables).find(
    (name) => environment[name],
  )
  if (variable === undefined) return undefined
  const list = [environment.no_proxy, environment.NO_PROXY].find(Boolean) ?? ''
  if (isExempt(target.hostname, list)) return undefined
  return parseProxy(environment[variable], `the proxy in ${variable}`)
}
