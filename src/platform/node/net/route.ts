// The way to a server: all that decides whom a socket talks to and trusts.

import { DigestLogins } from '../../../core/digest-logins'
import type { Outgoing } from '../../../core/outgoing'
import type { ProxyError } from '../../../message/errors/error-types'
import { refuse } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { secretsOfField } from '../../../message/errors/request-secrets'
import {
  firstValue,
  type Headers,
  headersProblem,
  noFields,
  withoutFields,
} from '../../../message/headers/fields'
import { basicCredentials, type Hop } from '../../../message/request/hop'
import type { Settings, TlsOptions } from '../../../message/request/settings'
import { type Proxy, proxyFor } from '../../../rules/proxy'
import { fromByteString, isUtf8 } from '../../../shared/native'
import { maskTexts, secretsFrom } from '../../../shared/secrets'
import { authority, type Target } from '../../../uri/target'
import { hash, randomToken } from '../crypto'
import type { Resolver } from '../dns/resolver'
import { environment } from './environment'
import { AddressHealth } from './health'
import { type TlsProfile, TlsProfiles } from './tls'

/** What the routes of one client share. */
export interface Dialler {
  readonly resolver: Resolver
  readonly health: AddressHealth
  readonly profiles: TlsProfiles
  /** For proxies. */
  readonly logins: DigestLogins
}

export const newDialler = (resolver: Resolver): Dialler => ({
  resolver,
  health: new AddressHealth(),
  profiles: new TlsProfiles(),
  logins: new DigestLogins({ hash, randomToken }),
})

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
  readonly dialler: Dialler
  /** Present for https. */
  readonly tls: TlsProfile | undefined
  readonly via: Via | undefined
}

export interface Via {
  readonly proxy: Proxy
  /** For an https proxy. It is enough that one of them trusts it. */
  readonly tls: ReadonlyArray<TlsProfile>
  /** Whether the proxy is handed the request itself, instead of being asked for a tunnel. */
  readonly forwards: boolean
  /** For the proxy alone, without Proxy-Authorization. */
  readonly headers: Headers
  /** The value of Proxy-Authorization, until the proxy asks for Digest. */
  readonly authorization: string | undefined
  /** What answers a Digest challenge. There is none if the caller has written the header. */
  readonly login: Proxy['credentials']
}

/** A proxy may quote its login, which the request does not show if it is from the environment. */
export const proxyError = (via: Via, what: string, details: object = {}): ProxyError => {
  const reason = maskTexts(what, secretsFrom(secretsOfField(via.authorization ?? '')))
  return make('ProxyError', `the proxy ${authority(via.proxy)} ${reason}`, details)
}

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

const headerProblem = ({ proxy, headers, forwards }: Via, hop: Outgoing): string | undefined => {
  if (headers[0] && proxy.scheme.startsWith('socks'))
    return 'withProxyOptions cannot give headers to a SOCKS proxy'
  const [clash] =
    headers.find(
      ([name]) =>
        /^(?:host|connection|content-length|transfer-encoding)$/i.test(name) ||
        (forwards && firstValue(hop.headers, name.toLowerCase()) !== undefined),
    ) ?? []
  return (
    clash &&
    `withProxyOptions cannot set ${clash}: the proxy could not tell it from the request's own`
  )
}

/** The origin's certificate and other options are not meant for the proxy, but its `ca` may vouch for both. */
const tlsForProxy = ({ tls: { ca }, proxyTls }: Settings): ReadonlyArray<TlsOptions> => {
  const own = proxyTls ?? {}
  return own.ca === undefined && ca !== undefined ? [{ ...own, ca }, own] : [own]
}

const viaProxy = (proxy: Proxy, { request, target }: Hop, profiles: TlsProfiles): Via => {
  const { scheme, credentials } = proxy
  const { settings } = request
  const given = settings.proxyHeaders ?? noFields
  refuse(headersProblem(given))
  const written = firstValue([...request.headers, ...given], 'proxy-authorization')
  const login = written === undefined ? credentials : undefined
  return {
    proxy,
    tls: scheme === 'https' ? tlsForProxy(settings).map((options) => profiles.for(options)) : [],
    forwards:
      scheme.startsWith('http') && !target.secure && settings.httpVersion !== '2-prior-knowledge',
    headers: withoutFields(given, 'proxy-authorization'),
    authorization: login ? basicCredentials(`${login.user}:${login.password}`) : written,
    login,
  }
}

/** Throws an `InvalidRequest` if the settings of the hop do not go together. */
export const routeOf = (hop: Outgoing, dialler: Dialler, background: boolean): Route => {
  const { target } = hop
  const { settings } = hop.request
  const { socketPath, localAddress } = settings
  const proxy = proxyFor(target, settings, environment())
  refuse(routeProblem(hop, proxy))
  const via = proxy && viaProxy(proxy, hop, dialler.profiles)
  refuse(via && headerProblem(via, hop))
  const tls = target.secure ? dialler.profiles.for(settings.tls) : undefined

  let key = target.origin
  if (tls) key += ` ${tls.id}`
  if (settings.httpVersion !== '1.1') key += ` HTTP/${settings.httpVersion}`
  if (socketPath !== undefined) key += ` at ${socketPath}`
  if (localAddress !== undefined) key += ` from ${localAddress}`
  if (background) key += ' in the background'
  if (via)
    key += ` via ${JSON.stringify([proxy, via.tls.map(({ id }) => id), via.authorization, via.headers])}`
  return {
    key,
    hostname: target.hostname,
    port: target.port,
    socketPath,
    localAddress,
    background,
    dialler,
    tls,
    via,
  }
}
