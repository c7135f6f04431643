// The exchanges of a cache that are under way. Requests for the same answer wait for one of them.

import { constVoid } from 'fp-ts/function'
import { after } from '../../core/clock'
import type { Run } from '../../core/feature'
import { Lru } from '../../shared/lru'

/** `'left'` means that its request went away, so that one of those that waited should take over. */
export type FetchOutcome = 'done' | 'left'

export class PendingFetch {
  /** Whether its URL has been invalidated since it began, so that its answer may be outdated. */
  invalidated = false
  /** Whether others may still wait for it. */
  open = true
  private readonly waiters = new Set<(outcome: FetchOutcome) => void>()

  /** `key` names the entry that it will make, if that is one to wait for. */
  constructor(
    readonly url: string,
    readonly key: string | undefined,
  ) {}

  /** A request waits for no longer than it would for the first byte of an answer of its own. */
  wait(run: Run): Promise<FetchOutcome> {
    let wake: (outcome: FetchOutcome) => void = constVoid
    const ended = new Promise<FetchOutcome>((resolve) => this.waiters.add((wake = resolve)))
    const clearTimer = after(run.request.settings.timeouts.firstByte, () => wake('done'))
    return run.race(ended).finally(() => {
      clearTimer()
      this.waiters.delete(wake)
    })
  }

  /** Lets those that wait go on, and takes no more. */
  release(outcome: FetchOutcome): void {
    this.open = false
    for (const wake of this.waiters) wake(outcome)
  }
}

const keyOverhead = 100

export class InFlight {
  private readonly all = new Set<PendingFetch>()
  private readonly shared = new Map<string, PendingFetch>()
  /** The keys whose last answer was of no use to another request. To wait for those would only cost time. */
  private readonly unshareable = new Lru<true>(2 ** 20)

  toWaitFor(key: string): PendingFetch | undefined {
    const pending = this.shared.get(key)
    return pending?.open ? pending : undefined
  }

  /** The caller must `end` it. */
  begin(url: string, key: string | undefined): PendingFetch {
    const pending = new PendingFetch(url, key)
    this.all.add(pending)
    if (key !== undefined && !this.toWaitFor(key) && !this.unshareable.get(key))
      this.shared.set(key, pending)
    return pending
  }

  /** The head has come, and tells whether another request could use the answer. */
  noteShareable(pending: PendingFetch, shareable: boolean): void {
    const { key } = pending
    if (key === undefined) return
    if (shareable) return this.unshareable.delete(key)
    this.unshareable.set(key, true, key.length + keyOverhead)
    pending.release('done')
  }

  end(pending: PendingFetch, outcome: FetchOutcome): void {
    const { key } = pending
    this.all.delete(pending)
    if (key !== undefined && this.shared.get(key) === pending) this.shared.delete(key)
    pending.release(outcome)
  }

  invalidate(url: string): void {
    for (const pending of this.all) {
      if (pending.url !== url) continue
      pending.invalidated = true
      pending.release('left')
    }
  }
}
