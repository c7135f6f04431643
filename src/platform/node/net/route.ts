// The way to a server: all that decides whom a socket talks to and trusts.

import { firstValue } from '../../../message/headers/fields'
import { basicCredentials, type Hop } from '../../../message/request/hop'
import { type Proxy, proxyFor } from '../../../policy/proxy'
import { environment } from './environment'
import type { TlsProfile, TlsProfiles } from './tls'

export interface Route {
  /** Equal for routes whose sockets may stand in for each other. */
  readonly key: string
  readonly hostname: string
  readonly port: number
  readonly socketPath: string | undefined
  /** Present for https. */
  readonly tls: TlsProfile | undefined
  readonly via: Via | undefined
}

export interface Via {
  readonly proxy: Proxy
  /** Present for an https proxy. */
  readonly tls: TlsProfile | undefined
  /** Whether the proxy is handed the request itself, instead of being asked for a tunnel. */
  readonly forwards: boolean
  /** The value of Proxy-Authorization. */
  readonly authorization: string | undefined
}

const viaProxy = (proxy: Proxy, { request, target }: Hop, profiles: TlsProfiles): Via => {
  const { scheme, credentials } = proxy
  const { tls, httpVersion } = request.settings
  return {
    proxy,
    // The client's certificate and the other options are meant for the origin.
    tls: scheme === 'https' ? profiles.for({ ca: tls.ca }) : undefined,
    forwards: scheme.startsWith('http') && !target.secure && httpVersion !== '2-prior-knowledge',
    authorization:
      firstValue(request.headers, 'proxy-authorization') ??
      (credentials && basicCredentials(`${credentials.user}:${credentials.password}`)),
  }
}

export const routeOf = (hop: Hop, profiles: TlsProfiles): Route => {
  const { target } = hop
  const { settings } = hop.request
  const { socketPath } = settings
  const proxy = proxyFor(target, settings, environment())
  const via = proxy && viaProxy(proxy, hop, profiles)
  const tls = target.secure ? profiles.for(settings.tls) : undefined

  let key = target.origin
  if (tls) key += ` ${tls.id}`
  if (settings.httpVersion !== '1.1') key += ` HTTP/${settings.httpVersion}`
  if (socketPath !== undefined) key += ` at ${socketPath}`
  if (via) key += ` via ${JSON.stringify([proxy, via.tls?.id, via.authorization])}`
  return { key, hostname: target.hostname, port: target.port, socketPath, tls, via }
}
