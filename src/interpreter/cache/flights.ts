// The exchanges of a cache that are under way. Requests for the same answer wait for one of them.

import { constVoid } from 'fp-ts/function'
import { Lru } from '../../shared/lru'
import { after } from '../clock'
import type { Run } from '../run'

/** `'left'` means that its request went away, so that one of those that waited should take over. */
export type Landing = 'done' | 'left'

export class Flight {
  /** Whether its URL has been invalidated since it began, so that its answer may be outdated. */
  spoiled = false
  /** Whether its body is being written to the store. */
  storing = false
  private readonly waiters = new Set<(landing: Landing) => void>()

  constructor(
    private readonly flights: Flights,
    readonly url: string,
    private readonly key: string | undefined,
  ) {}

  /** A request waits for no longer than it would for the first byte of an answer of its own. */
  wait(run: Run): Promise<Landing> {
    let land: (landing: Landing) => void = constVoid
    const landed = new Promise<Landing>((resolve) => this.waiters.add((land = resolve)))
    const clearTimer = after(run.request.settings.timeouts.firstByte, () => land('done'))
    return run.race(landed).finally(() => {
      clearTimer()
      this.waiters.delete(land)
    })
  }

  /** The head has come, and tells whether another request could use the answer. */
  foresee(shareable: boolean): void {
    const { key, flights } = this
    if (key === undefined) return
    if (shareable) return flights.unshareable.delete(key)
    flights.unshareable.set(key, true, key.length + keyOverhead)
    this.release('done')
  }

  /** Lets those that wait go on, and takes no more. */
  release(landing: Landing): void {
    const { key = '', flights } = this
    if (flights.shared.get(key) === this) flights.shared.delete(key)
    for (const land of this.waiters) land(landing)
  }

  end(landing: Landing): void {
    this.storing = false
    this.flights.all.delete(this)
    this.release(landing)
  }
}

const keyOverhead = 100

export class Flights {
  readonly all = new Set<Flight>()
  /** Those that may be waited for, by the entry that they will make. */
  readonly shared = new Map<string, Flight>()
  /** The keys whose last answer was of no use to another request. To wait for those would only cost time. */
  readonly unshareable = new Lru<true>(2 ** 20)

  /** With a `key`, others may wait for it. The caller must `end` it. */
  begin(url: string, key: string | undefined): Flight {
    const flight = new Flight(this, url, key)
    this.all.add(flight)
    if (key !== undefined && !this.shared.has(key) && !this.unshareable.get(key))
      this.shared.set(key, flight)
    return flight
  }

  spoil(url: string): void {
    for (const flight of this.all) {
      if (flight.url !== url) continue
      flight.spoiled = true
      flight.release('left')
    }
  }
}
