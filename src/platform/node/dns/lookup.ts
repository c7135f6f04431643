// Resolvers that call a function like `dns.lookup`: the system's, and a client's own.

import { constVoid } from 'fp-ts/function'
import type { Lookup, NetworkOptions } from '../../../client/options'
import { after } from '../../../core/clock'
import type { Scope } from '../../../core/scope'
import { Semaphore } from '../../../core/semaphore'
import { callbackError } from '../../../message/errors/failures'
import { errorWithCode, isObject } from '../../../shared/describe'
import { markOf } from '../../../shared/key'
import { clock } from '../clock'
import { descriptorShortage } from '../net/descriptors'
import { environment } from '../net/environment'
import {
  type Addresses,
  type Caller,
  cannotResolve,
  dns,
  type Flight,
  Flights,
  type Resolver,
  resolverKey,
} from './resolver'

const { isIP } = process.getBuiltinModule('node:net')

const isAddress = (value: unknown): value is string =>
  typeof value === 'string' && isIP(value) !== 0

const call = (lookup: Lookup, hostname: string, onAnswer?: () => void): Promise<Addresses> =>
  new Promise((resolve, reject) => {
    const hints = process.platform === 'win32' ? 0 : dns().ADDRCONFIG
    const fail = (error: unknown): void =>
      reject(
        lookup === dns().lookup
          ? cannotResolve(hostname, error)
          : callbackError('the lookup function', error),
      )
    const answer = (cause: unknown, found?: unknown): void => {
      onAnswer?.()
      const addresses = [found].flat().map((one) => (isObject(one) ? one.address : one))
      if (cause) reject(cannotResolve(hostname, descriptorShortage() ?? cause))
      else if (addresses.every(isAddress)) resolve(addresses)
      else fail('it gave something that is not an IP address')
    }
    try {
      const result: unknown = lookup(hostname, { all: true, hints }, answer)
      Promise.resolve(result).catch(fail)
    } catch (error) {
      fail(error)
    }
  })

// A function that loses one answer must not fail every later request for that name.
const ownJoinableFor = 2000

/** The function is called in the async context of the first request that wants the name. */
const ownResolver = (lookup: Lookup): Resolver => {
  const flights = new Flights()
  return (hostname, caller) =>
    flights.join(hostname, caller, (flight) => {
      const { inContext = (work) => work() } = caller
      flight.joinableUntil = clock.now() + ownJoinableFor
      return new Promise((resolve) =>
        inContext(() => resolve(call(lookup, hostname, () => (flight.joinableUntil = 0)))),
      )
    })
}

/** libuv lends half of its threads to `getaddrinfo`. Bun and Deno have no such limit. */
const threadsForLookups = (): number =>
  'bun' in process.versions || 'deno' in process.versions
    ? Infinity
    : Math.max(Math.ceil((Number(environment().UV_THREADPOOL_SIZE) || 4) / 2), 1)

// A look-up that has lost its answer, as a replaced `dns.lookup` may, must not keep its place for ever.
const lostAfter = 60_000

const enter = (semaphore: Semaphore, scope: Scope): Promise<void> =>
  new Promise((admit, reject) => semaphore.acquire({ admit, reject }, scope))

/** A look-up cannot be taken back from libuv's queue, so it waits in this one until a thread is free. */
export class LookupQueue {
  private readonly threads = new Semaphore(threadsForLookups())
  private readonly flights = new Flights()
  /** These go on when nobody waits, and a second look-up of the name would take a second thread. */
  private readonly running = new Map<string, Promise<Addresses>>()
  /** Names that are likely to take long go one at a time, and so leave a thread for the others. */
  readonly slowLane: Semaphore = new Semaphore(1)

  constructor(readonly lookup: Lookup) {}

  resolve(hostname: string, caller: Caller): Promise<Addresses> {
    return this.flights.join(
      hostname,
      caller,
      (flight) => this.running.get(hostname) ?? this.find(hostname, flight),
    )
  }

  async resolveSlow(hostname: string, scope: Scope): Promise<Addresses> {
    await enter(this.slowLane, scope)
    try {
      scope.throwIfCancelled()
      return await this.resolve(hostname, { scope })
    } finally {
      const leave = (): void => this.slowLane.release()
      void Promise.resolve(this.running.get(hostname)).then(leave, leave)
    }
  }

  private async find(hostname: string, flight: Flight): Promise<Addresses> {
    flight.queuedUntil = Infinity
    await enter(this.threads, flight)
    flight.queuedUntil = clock.now()
    let clearTimer = constVoid
    try {
      flight.throwIfCancelled()
      const result = new Promise<Addresses>((resolve, reject) => {
        const lost = (): void =>
          reject(cannotResolve(hostname, errorWithCode('ETIMEOUT', 'no answer has come')))
        clearTimer = after(lostAfter, lost, false)
        call(this.lookup, hostname).then(resolve, reject)
      })
      this.running.set(hostname, result)
      return await result
    } finally {
      clearTimer()
      this.running.delete(hostname)
      this.threads.release()
    }
  }
}

let queue: LookupQueue | undefined

/** One for the whole process, as the threads are. A test's mock that never answers takes its queue with it. */
export const systemQueue = (): LookupQueue =>
  queue?.lookup === dns().lookup ? queue : (queue = new LookupQueue(dns().lookup))

export const systemResolver: Resolver = (hostname, caller) =>
  systemQueue().resolve(hostname, caller)

export const resolverFor = (options: NetworkOptions): Resolver =>
  markOf(options.dns, resolverKey)?.() ??
  (options.lookup ? ownResolver(options.lookup) : systemResolver)
