// Which of a name's addresses have failed lately, so that the next connection goes to another.

import type { HttpError } from '../../../message/errors/error-types'
import { Lru } from '../../../shared/lru'
import { clock } from '../clock'

/** Of one address and port. All connections to it share this. */
export interface Health {
  /** By the clock, or 0 if it has answered since. */
  failedAt: number
  answeredAt: number
}

const forgivenAfter = 300_000

const faultsOfServers =
  /^(?:ConnectError|ConnectionLost|Timeout|TlsError|ProtocolError|ProxyError)$/

/** Holds the failure against the address, if it can be the fault of what answers there. */
export const blame = (health: Health | undefined, error?: HttpError): void => {
  if (health && (!error || faultsOfServers.test(error._tag))) health.failedAt = clock.now()
}

export class AddressHealth {
  private readonly known = new Lru<Health>(4096)

  /** `undefined` if there is no other address to turn to. */
  of(address: string, port: number, among: ReadonlyArray<string>): Health | undefined {
    if (among.length < 2) return undefined
    const key = `${address} ${port}`
    const health = this.known.get(key) ?? { failedAt: 0, answeredAt: 0 }
    this.known.set(key, health)
    return health
  }

  /** Those that have not failed, in their order, and then the others, the latest failure last. */
  bestFirst(addresses: ReadonlyArray<string>, port: number): ReadonlyArray<string> {
    const since = Math.max(clock.now() - forgivenAfter, 0)
    const failedAt = (address: string): number =>
      Math.max(this.known.get(`${address} ${port}`)?.failedAt ?? 0, since)
    return addresses.toSorted((a, b) => failedAt(a) - failedAt(b))
  }
}
