import { ipAddresses } from '../shared/ipaddr'

/** The `code` of the `ConnectError` for a host whose addresses a filter has all refused. */
export const addressRefused = 'ADDRESS_REFUSED'

/**
 * Whether an IP address is one of the public internet's. Loopback, private, link-local, multicast
 * and reserved addresses are not, and neither is text that is no address.
 *
 * @example
 * ```ts
 * assert.deepEqual(['93.184.215.14', '10.0.0.1', '::ffff:127.0.0.1'].map(isPublicAddress), [true, false, false])
 * ```
 */
export const isPublicAddress = (ip: string): boolean => {
  const ipaddr = ipAddresses()
  if (typeof ip !== 'string' || !ipaddr.isValid(ip)) return false
  const address = ipaddr.process(ip)
  const bytes = address.toByteArray()
  if (address.kind() === 'ipv4') return address.range() === 'unicast'
  // On a network with NAT64, each IPv4 host has such an address (RFC 6052 §2.1).
  if (address.match(ipaddr.parseCIDR('64:ff9b::/96')))
    return isPublicAddress(bytes.slice(12).join('.'))
  // The library calls all that it has no name for unicast, but only this block is given out.
  return address.range() === 'unicast' && address.match(ipaddr.parseCIDR('2000::/3'))
}
