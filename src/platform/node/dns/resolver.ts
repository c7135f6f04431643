// What finds the addresses of a name, and how requests share one look-up.

import { Scope } from '../../../core/scope'
import type { HttpError } from '../../../message/errors/error-types'
import { make } from '../../../message/errors/http-error'
import { reasonOf } from '../../../shared/describe'
import type { Key } from '../../../shared/key'
import { lazy } from '../../../shared/memo'
import { clock } from '../clock'
import type { LookupWait } from './wait'

export const dns = lazy(() => process.getBuiltinModule('node:dns'))

export type Addresses = ReadonlyArray<string>

/** Who wants a name. */
export interface Caller {
  /** Cancelled when the caller no longer waits. */
  readonly scope: Scope
  /** See `Run.inContext`. */
  readonly inContext?: ((work: () => void) => void) | undefined
  readonly wait?: LookupWait
}

/** Rejects with an `HttpError`. */
export type Resolver = (hostname: string, caller: Caller) => Promise<Addresses>

/** The value of the option `dns` carries the code, so that only a bundle that names `Dns` has it. */
export const resolverKey: Key<() => Resolver> = Symbol('resolver')

export const cannotResolve = (hostname: string, cause: unknown): HttpError =>
  make('ConnectError', `cannot resolve ${hostname}: ${reasonOf(cause)}`, { cause })

/** A look-up that is under way. It is cancelled when nobody waits for it any more. */
export class Flight extends Scope {
  readonly result: Promise<Addresses>
  waiters = 0
  /** By the clock. A later caller starts another. */
  joinableUntil = Infinity
  /** By the clock, when it left the queue of the system's resolver, if it was ever in it. */
  queuedUntil = -Infinity

  constructor(start: (flight: Flight) => Promise<Addresses>) {
    super()
    this.result = start(this)
  }
}

/** Lets all who want a name at the same time wait for one look-up. */
export class Flights {
  private readonly flights = new Map<string, Flight>()

  async join(
    hostname: string,
    { scope, wait }: Caller,
    start: (flight: Flight) => Promise<Addresses>,
  ): Promise<Addresses> {
    const known = this.flights.get(hostname)
    const flight = known && clock.now() < known.joinableUntil ? known : new Flight(start)
    this.flights.set(hostname, flight)
    flight.waiters++
    if (wait) wait.flight = flight
    try {
      return await scope.race(flight.result)
    } finally {
      const deserted = --flight.waiters === 0
      if ((deserted || !scope.failure) && this.flights.get(hostname) === flight)
        this.flights.delete(hostname)
      if (deserted && scope.failure) flight.cancel(scope.failure)
    }
  }
}
