// `Dns.cached`: its options, and the value that it gives.

import { type Dns, dnsKey, type DnsOptions } from '../../../client/options'
import { isList } from '../../../shared/describe'
import { marked } from '../../../shared/key'
import { duration, type OptionRules, optionsProblem } from '../../../shared/option-rules'
import { CachedResolver } from './cached'
import { resolverKey } from './resolver'

const { isIP } = process.getBuiltinModule('node:net')

const isServer = (server: unknown): boolean => {
  if (typeof server !== 'string') return false
  const [, v6, v4, port = 53] = /^(?:\[(.*:.*)\]|([\d.]+))(?::(\d+))?$/.exec(server) ?? []
  return isIP(v6 ?? v4 ?? server) !== 0 && Number(port) >= 1 && Number(port) <= 65_535
}

const rules: OptionRules<DnsOptions> = {
  servers: {
    expected: 'a list of one or more IP addresses, each perhaps with a port',
    accepts: (list) => isList(list) && list.length > 0 && list.every(isServer),
  },
  maxTtl: duration,
}

/**
 * Asks the name servers directly, many names at a time, and keeps each answer for its TTL. The hosts
 * file wins, and a name that the servers do not know is put to the system's resolver.
 *
 * @example
 * ```ts
 * const client = Client.make({ dns: Dns.cached({ maxTtl: 60_000 }) })()
 * client.close()
 * ```
 */
export const cached = (options: DnsOptions = {}): Dns => {
  const problem = optionsProblem('Dns.cached', rules, options)
  const { servers, maxTtl = 300_000 } = problem === undefined ? options : {}
  const own = servers && [...servers]
  return marked(marked({ _tag: 'Dns' } as const, dnsKey, { problem }), resolverKey, () => {
    const resolver = new CachedResolver(own, maxTtl)
    return (hostname, caller) => resolver.resolve(hostname, caller)
  })
}
