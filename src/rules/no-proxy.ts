// The `no_proxy` list, as curl reads it.

import { isIpAddress } from '../cookie/matching'
import { cut } from '../shared/grammar'
import { canonicalHost } from '../uri/host'

const unbracket = (host: string): string => host.replace(/^\[([^\]]*)\]/, '$1')

const toBits = (groups: ReadonlyArray<string>, radix: number, width: number): string =>
  groups.map((group) => parseInt(group, radix).toString(2).padStart(width, '0')).join('')

/** An IP address as its 32 or 128 binary digits. */
const bitsOf = (address: string): string | undefined => {
  const canonical = isIpAddress(address) ? unbracket(canonicalHost(address) ?? '') : ''
  if (canonical === '') return undefined
  if (!canonical.includes(':')) return toBits(canonical.split('.'), 10, 8)
  const [front = '', back = ''] = canonical
    .split('::')
    .map((half) => toBits(half === '' ? [] : half.split(':'), 16, 16))
  return front + back.padStart(128 - front.length, '0')
}

const inNetwork = (address: string, entry: string): boolean => {
  const [network, prefix] = cut(unbracket(entry), '/')
  const [own, other] = [bitsOf(address), bitsOf(network)]
  if (own === undefined || own.length !== other?.length) return false
  if (prefix === undefined) return own === other
  const length = /^\d+$/.test(prefix) ? Number(prefix) : Infinity
  return length <= own.length && own.startsWith(other.slice(0, length))
}

const inDomain = (host: string, entry: string): boolean => {
  const domain = entry.replace(/^\.|\.$/g, '')
  return domain !== '' && `.${host.replace(/\.$/, '')}`.endsWith(`.${domain}`)
}

/** Whether the list exempts a host from the proxy. */
export const isExempt = (hostname: string, list: string): boolean => {
  const matches = isIpAddress(hostname) ? inNetwork : inDomain
  return list
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => entry === '*' || matches(hostname, entry))
}
