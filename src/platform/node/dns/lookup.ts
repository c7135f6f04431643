// Resolvers that call a function like `dns.lookup`: the system's, and a client's own.

import type { Lookup, NetworkOptions } from '../../../client/options'
import { Semaphore } from '../../../core/semaphore'
import { callbackError } from '../../../message/errors/failures'
import { isObject } from '../../../shared/describe'
import { markOf } from '../../../shared/key'
import { clock } from '../clock'
import { descriptorShortage } from '../net/descriptors'
import { environment } from '../net/environment'
import {
  type Addresses,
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

/** A look-up cannot be taken back from libuv's queue, so it waits in this one until a thread is free. */
class LookupQueue {
  readonly threads: Semaphore = new Semaphore(threadsForLookups())
  readonly flights: Flights = new Flights()
  /** These go on when nobody waits, and a second look-up of the name would take a second thread. */
  private readonly running = new Map<string, Promise<Addresses>>()

  constructor(readonly lookup: Lookup) {}

  async find(hostname: string, flight: Flight): Promise<Addresses> {
    const running = this.running.get(hostname)
    if (running) return running
    flight.queuedUntil = Infinity
    await new Promise<void>((admit, reject) => this.threads.acquire({ admit, reject }, flight))
    flight.queuedUntil = clock.now()
    try {
      flight.throwIfCancelled()
      const result = call(this.lookup, hostname)
      this.running.set(hostname, result)
      return await result
    } finally {
      this.running.delete(hostname)
      this.threads.release()
    }
  }
}

let queue: LookupQueue | undefined

/** One for the whole process, as the threads are. A test's mock that never answers takes its queue with it. */
const systemQueue = (): LookupQueue =>
  queue?.lookup === dns().lookup ? queue : (queue = new LookupQueue(dns().lookup))

export const systemResolver: Resolver = (hostname, caller) => {
  const system = systemQueue()
  return system.flights.join(hostname, caller, (flight) => system.find(hostname, flight))
}

export const systemIsIdle = (): boolean => systemQueue().threads.unused

export const resolverFor = (options: NetworkOptions): Resolver =>
  markOf(options.dns, resolverKey)?.() ??
  (options.lookup ? ownResolver(options.lookup) : systemResolver)
