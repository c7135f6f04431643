// The way to a server: all that decides whom a socket talks to and trusts.

import type { Lookup } from '../../../client/options'
import type { ProxyError } from '../../../message/errors/error-types'
import { refuse } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { firstValue } from '../../../message/headers/fields'
import { basicCredentials, type Hop } from '../../../message/request/hop'
import { type Proxy, proxyFor } from '../../../rules/proxy'
import { fromByteString, isUtf8 } from '../../../shared/native'
import { authority, type Target } from '../../../uri/target'
import { environment } from './environment'
import type { TlsProfile, TlsProfiles } from './tls'

export interface Server {
  readonly hostname: string
  readonly port: number
  readonly socketPath: string | undefined
}

export type Destination = Pick<Server, 'hostname' | 'port'>

export interface Route extends Server {
  /** Equal for routes whose sockets may stand in for each other. */
  readonly key: string
  readonly localAddress?: string | undefined
  /**
   * Whether its sockets let the process end. No other request shares them: the process could end while
   * that one waited its turn.
   */
  readonly background?: boolean
  /** The client's own, if it has one. */
  readonly lookup?: Lookup | undefined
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

export const proxyError = ({ proxy }: Via, what: string, details: object = {}): ProxyError =>
  make('ProxyError', `the proxy ${authority(proxy)} ${what}`, details)

// RFC 1928 and RFC 1929 give each of these one byte for its length.
const socksProblem = ({ credentials }: Proxy, { hostname }: Target): string | undefined => {
  const login = [credentials?.user ?? '', credentials?.password ?? '']
  if (hostname.length > 255) return 'a SOCKS proxy takes a host of at most 255 bytes'
  return login.some((bytes) => bytes.length > 255 || !isUtf8(fromByteString(bytes)))
    ? 'a SOCKS proxy takes a user name and a password of at most 255 bytes of UTF-8 each'
    : undefined
}

const routeProblem = ({ request, target }: Hop, proxy: Proxy | undefined): string | undefined => {
  const { socketPath, localAddress, addressFilter } = request.settings
  if (socketPath !== undefined && (addressFilter || localAddress !== undefined)) {
    return `${addressFilter ? 'withAddressFilter' : 'withLocalAddress'} cannot apply to a socket path`
  }
  if (addressFilter && proxy && proxy.scheme !== 'socks5') {
    return `withAddressFilter cannot see the address that the proxy ${authority(proxy)} connects to; use a socks5 proxy, or withoutProxy`
  }
  return proxy?.scheme.startsWith('socks') ? socksProblem(proxy, target) : undefined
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

/** Throws an `InvalidRequest` if the settings of the hop do not go together. */
export const routeOf = (
  hop: Hop,
  profiles: TlsProfiles,
  lookup: Lookup | undefined,
  background = false,
): Route => {
  const { target } = hop
  const { settings } = hop.request
  const { socketPath, localAddress } = settings
  const proxy = proxyFor(target, settings, environment())
  refuse(routeProblem(hop, proxy))
  const via = proxy && viaProxy(proxy, hop, profiles)
  const tls = target.secure ? profiles.for(settings.tls) : undefined

  let key = target.origin
  if (tls) key += ` ${tls.id}`
  if (settings.httpVersion !== '1.1') key += ` HTTP/${settings.httpVersion}`
  if (socketPath !== undefined) key += ` at ${socketPath}`
  if (localAddress !== undefined) key += ` from ${localAddress}`
  if (background) key += ' in the background'
  if (via) key += ` via ${JSON.stringify([proxy, via.tls?.id, via.authorization])}`
  return {
    key,
    hostname: target.hostname,
    port: target.port,
    socketPath,
    localAddress,
    background,
    lookup,
    tls,
    via,
  }
}
