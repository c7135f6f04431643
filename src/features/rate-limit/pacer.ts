// The step of a rate limit: a hop waits for its turn, and its answer may pause the host.

import type { Clock } from '../../core/clock'
import type { Wire } from '../../core/feature'
import { sendListenerKey } from '../../core/send-listener'
import { pauseAfter } from './rules'
import { Schedule } from './schedule'
import type { RateLimitStore } from './store'

export interface Pace {
  readonly interval: number
  readonly maxPause: number
  readonly store: RateLimitStore | undefined
}

/** The clients that have one store wait in the same queues, so that together they hold one turn for a host. */
const schedules = new WeakMap<RateLimitStore, Schedule>()

const scheduleFor = (store: RateLimitStore | undefined, clock: Clock): Schedule => {
  const schedule = (store && schedules.get(store)) ?? new Schedule(clock, store)
  if (store) schedules.set(store, schedule)
  return schedule
}

export const pacer = (next: Wire, pace: Pace, clock: Clock): Wire => {
  const schedule = scheduleFor(pace.store, clock)
  return async (outgoing, run) => {
    const { host } = outgoing.target
    const asked = clock.now()
    run.throwIfCancelled()
    const interval = Math.max(pace.interval, outgoing.minInterval ?? 0)
    await schedule.awaitTurn(host, interval, run)
    const waited = clock.now() - asked
    const listener = interval >= 1 ? schedule.holding(host) : undefined
    run.set(sendListenerKey, listener)
    const incoming = await next(outgoing, run).finally(() => listener?.sent())
    incoming.timings.queue += waited
    const pause = pauseAfter(incoming.status, incoming.headers, clock.epoch(), pace.maxPause)
    if (pause > 0) schedule.pause(host, pause)
    return incoming
  }
}
