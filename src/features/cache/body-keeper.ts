// Writes bodies to a store, each as its reader takes it.

import type { Pull } from '../../core/body/pull'
import type { Relay } from '../../core/body/relay'
import { after, type Clock } from '../../core/clock'
import type { Platform } from '../../core/feature'
import type { StoredBody } from './rules/entry'
import type { Store } from './store'

/** A reader that is behind holds up the body. It may even be waiting for a request that waits for the body. */
const maxReaderWait = 1000

/** A body of unknown length may never end. */
const maxUnsizedWait = 2000

/** Calls `onSlow` once the pulls have waited for the reader for too many ms in all. */
const watchingReader = (relay: Relay, clock: Clock, onSlow: () => void): Pull => {
  let left = maxReaderWait
  return async () => {
    if (!relay.paused || left <= 0) return relay.pull()
    const started = clock.now()
    const clearTimer = after(left, onSlow, false)
    try {
      return await relay.pull()
    } finally {
      clearTimer()
      left -= clock.now() - started
      if (left <= 0) onSlow()
    }
  }
}

export class BodyKeeper {
  /** The bytes of all the bodies that are being written. */
  private pending = 0

  constructor(
    private readonly store: Store,
    private readonly platform: Platform,
  ) {}

  fits(length: number | undefined): boolean {
    return (length ?? 0) <= this.store.maxBodyBytes
  }

  /**
   * Pulls the body through the relay. It stops early and gives nothing if the body breaks off or cannot
   * be kept. `onSlow` is told if the end is not worth waiting for.
   */
  async keep(relay: Relay, onSlow: () => void): Promise<StoredBody | undefined> {
    const { store, platform } = this
    const next = watchingReader(relay, platform.clock, onSlow)
    const maxWait = relay.output.length === undefined ? maxUnsizedWait : Infinity
    const clearTimer = after(maxWait, onSlow, false)
    const writer = store.writeBody(platform.randomToken())
    let size = 0
    try {
      for (let piece = await next(); piece; piece = await next()) {
        size += piece.length
        this.pending += piece.length
        if (!this.fits(size) || this.pending > store.maxPendingBytes) return undefined
        await writer.add(piece)
      }
      return await writer.finish()
    } catch {
      return undefined
    } finally {
      clearTimer()
      this.pending -= size
      await writer.close()
    }
  }
}
