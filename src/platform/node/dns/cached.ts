// The resolver of `Dns.cached`: the hosts file, then what it has kept, then the name servers, and
// last the system's resolver, which may know names that no name server does.

import { within } from '../../../core/clock'
import { Scope } from '../../../core/scope'
import { connectionLost } from '../../../message/errors/failures'
import { isLocalhost, searchOrder, withoutFinalDot } from '../../../rules/host-names'
import { errorWithCode } from '../../../shared/describe'
import { Lru } from '../../../shared/lru'
import { lazy } from '../../../shared/memo'
import { clock, Stopwatch } from '../clock'
import { systemQueue, systemResolver } from './lookup'
import { type Answer, NameServers } from './name-servers'
import { type Addresses, type Caller, cannotResolve, type Flight, Flights } from './resolver'
import { ConfigWatcher, emptyConfig, type SystemConfig } from './system-config'

interface Entry extends Answer {
  readonly age: Stopwatch
  uses: number
}

const maxAddresses = 10_000

/** The system's resolver tells no TTL. */
const fromSystem = async (found: Promise<Addresses>): Promise<Answer> => ({
  addresses: await found,
  ttl: 10_000,
})

/** Servers that have said nothing at all for this long may be out of reach for all but the system. */
const patience = 1500

/** As long as the system's resolver tries, unless it is told otherwise. */
const giveUpAfter = 10_000

/** Not every system keeps its servers in a file that shows a change. */
const serversLast = 30_000

const loopback = ['127.0.0.1', '::1']

const over = lazy(() => connectionLost('the look-up is over'))

/** Connections are spread over the addresses of the first family, as by a server that rotates them. */
const rotated = (addresses: Addresses, turns: number): Addresses => {
  const family = addresses.filter((one) => one.includes(':') === addresses[0]?.includes(':'))
  const at = turns % family.length
  return [...family.slice(at), ...family.slice(0, at), ...addresses.slice(family.length)]
}

export class CachedResolver {
  private readonly watcher = new ConfigWatcher()
  private readonly flights = new Flights()
  private config: SystemConfig | undefined
  private entries = new Lru<Entry>(maxAddresses)
  private nameServers: NameServers | undefined
  private lastReply = -Infinity

  constructor(
    private readonly servers: ReadonlyArray<string> | undefined,
    private readonly maxTtl: number,
  ) {}

  async resolve(hostname: string, { scope }: Caller): Promise<Addresses> {
    const config = this.currentConfig()
    const listed = config?.hosts.get(withoutFinalDot(hostname))
    if (listed ?? isLocalhost(hostname)) return listed ?? loopback
    const { entries } = this
    const entry = entries.get(hostname)
    if (entry && entry.age.elapsed() < entry.ttl) return rotated(entry.addresses, ++entry.uses)
    return this.flights.join(hostname, { scope }, async (flight) => {
      // Only the system can let a hosts file win that this process may not read.
      const { addresses, ttl } = await (config
        ? this.find(hostname, config, flight)
        : fromSystem(systemResolver(hostname, { scope: flight })))
      const kept = { addresses, ttl: Math.min(ttl, this.maxTtl), age: new Stopwatch(), uses: 0 }
      if (addresses.length > 0) entries.set(hostname, kept, addresses.length)
      return addresses
    })
  }

  /** On another network, as after a VPN has come up, what was known may be wrong. */
  private currentConfig(): SystemConfig | undefined {
    const config = this.watcher.current() ?? (this.servers && emptyConfig)
    if (config !== this.config) {
      this.entries = new Lru(maxAddresses)
      this.nameServers = undefined
    }
    return (this.config = config)
  }

  private find(hostname: string, { search }: SystemConfig, flight: Flight): Promise<Answer> {
    if (!this.nameServers || this.nameServers.age.elapsed() > serversLast)
      this.nameServers = new NameServers(this.servers, (now) => (this.lastReply = now))
    const { nameServers } = this
    const scope = new Scope()
    return nameServers.using(() => {
      const asked = nameServers.search(searchOrder(hostname, search), scope)
      return flight
        .race(this.orFromSystem(hostname, asked, scope))
        .finally(() => scope.cancel(over()))
    })
  }

  private async orFromSystem(
    hostname: string,
    asked: Promise<Answer | undefined>,
    scope: Scope,
  ): Promise<Answer> {
    const result = within<Answer | undefined | 'silent'>(giveUpAfter, asked, 'silent')
    const early = await within(patience, result, 'silent')
    scope.throwIfCancelled()
    if (early === 'silent' && clock.now() - this.lastReply > 2 * patience) {
      const system = fromSystem(systemQueue().resolveSlow(hostname, scope))
      const found = await Promise.race([result, system.catch(() => result)])
      return typeof found === 'object' ? found : system
    }
    const found = await result
    scope.throwIfCancelled()
    if (found !== 'silent') return found ?? fromSystem(systemResolver(hostname, { scope }))
    // The servers answer for other names, so the system is unlikely to do better, and is not waited for.
    if (systemQueue().slowLane.unused) return fromSystem(systemQueue().resolveSlow(hostname, scope))
    throw cannotResolve(hostname, errorWithCode('ETIMEOUT', 'no name server has answered for it'))
  }
}
