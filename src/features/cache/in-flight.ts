// The exchanges of a cache that are under way. Requests for the same answer wait for one of them.

import { constVoid } from 'fp-ts/function'
import { after } from '../../core/clock'
import type { Run } from '../../core/run'
import { Lru } from '../../shared/lru'

/** `'left'` means that its request went away, so that one of those that waited should take over. */
export type Landing = 'done' | 'left'

export class Flight {
  /** Whether its URL has been invalidated since it began, so that its answer may be outdated. */
  spoiled = false
  /** Whether others may still wait for it. */
  open = true
  private readonly waiters = new Set<(landing: Landing) => void>()

  /** `key` names the entry that it will make, if that is one to wait for. */
  constructor(
    readonly url: string,
    readonly key: string | undefined,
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

  /** Lets those that wait go on, and takes no more. */
  release(landing: Landing): void {
    this.open = false
    for (const land of this.waiters) land(landing)
  }
}

const keyOverhead = 100

export class Flights {
  private readonly all = new Set<Flight>()
  private readonly shared = new Map<string, Flight>()
  /** The keys whose last answer was of no use to another request. To wait for those would only cost time. */
  private readonly unshareable = new Lru<true>(2 ** 20)

  toWaitFor(key: string): Flight | undefined {
    const flight = this.shared.get(key)
    return flight?.open ? flight : undefined
  }

  /** The caller must `end` it. */
  begin(url: string, key: string | undefined): Flight {
    const flight = new Flight(url, key)
    this.all.add(flight)
    if (key !== undefined && !this.toWaitFor(key) && !this.unshareable.get(key))
      this.shared.set(key, flight)
    return flight
  }

  /** The head has come, and tells whether another request could use the answer. */
  foresee(flight: Flight, shareable: boolean): void {
    const { key } = flight
    if (key === undefined) return
    if (shareable) return this.unshareable.delete(key)
    this.unshareable.set(key, true, key.length + keyOverhead)
    flight.release('done')
  }

  end(flight: Flight, landing: Landing): void {
    const { key } = flight
    this.all.delete(flight)
    if (key !== undefined && this.shared.get(key) === flight) this.shared.delete(key)
    flight.release(landing)
  }

  spoil(url: string): void {
    for (const flight of this.all) {
      if (flight.url !== url) continue
      flight.spoiled = true
      flight.release('left')
    }
  }
}
