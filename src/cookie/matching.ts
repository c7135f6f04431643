// Which hosts and paths a cookie belongs to.

import { domainAboveSuffix } from '../shared/packages'

export const isIpAddress = (host: string): boolean =>
  host.includes(':') || /^\d+\.\d+\.\d+\.\d+$/.test(host)

const registrableDomain = (host: string): string | undefined => {
  if (isIpAddress(host) || !host.includes('.')) return undefined
  const dot = host.endsWith('.') ? '.' : ''
  const site = domainAboveSuffix(dot ? host.slice(0, -1) : host)
  return site === undefined ? undefined : site + dot
}

/** The registrable domain of a host. An IP address or a public suffix is a site of its own. */
export const siteOf = (host: string): string => registrableDomain(host) ?? host

/** Whether subdomains have the same owner. Those of a public suffix do not (RFC 6265 §5.3). */
export const isRegistrable = (host: string): boolean => registrableDomain(host) !== undefined

export const isLoopback = (host: string): boolean =>
  /^127\.\d+\.\d+\.\d+$|^::1$|(?:^|\.)localhost\.?$/.test(host)

/** RFC 6265 §5.1.3. */
export const domainMatch = (host: string, domain: string): boolean =>
  host === domain || (host.endsWith(`.${domain}`) && !isIpAddress(host))

/** RFC 6265 §5.1.4. */
export const defaultPath = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/'

/** RFC 6265 §5.1.4. */
export const pathMatch = (path: string, cookiePath: string): boolean =>
  cookiePath === '/' ||
  path === cookiePath ||
  (path.startsWith(cookiePath) && (cookiePath.endsWith('/') || path[cookiePath.length] === '/'))
