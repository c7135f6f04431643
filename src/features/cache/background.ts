// The validations that `stale-while-revalidate` starts, which nobody waits for.

import { constVoid } from 'fp-ts/function'
import type { Incoming, Run } from '../../core/feature'
import { make } from '../../message/errors/http-error'
import { configure } from '../../message/request/request'
import { newTimings } from '../../message/response/response'
import type { CachedHop } from './cached-hop'
import type { Found } from './catalog'
import type { Entry } from './rules/entry'
import { Validation } from './validation'

/** It outlives the run that began it, and so must not heed or report to that one's caller. */
const detached = (hop: CachedHop): CachedHop => {
  const { outgoing, place } = hop
  const timeouts = { ...outgoing.request.settings.timeouts, total: Infinity }
  const request = configure(
    { ...outgoing.request, url: place.url },
    { baseUrl: undefined, signal: undefined, progress: undefined, timeouts },
  )
  const run = hop.run.child(request, { request, target: outgoing.target })
  run.background = true
  run.streaming = hop.run.streaming
  return { ...hop, run, outgoing: { ...outgoing, request, timings: newTimings() } }
}

export class BackgroundValidations {
  /** By the body that each is about. */
  private readonly runs = new Map<string, Run>()
  private closed = false

  /** Does nothing if one for this entry is under way. */
  start(given: CachedHop, found: Found, { answer }: Entry): void {
    const { id } = answer.body
    if (this.closed || this.runs.has(id)) return
    const hop = detached(given)
    const validation = new Validation(hop, found)
    const drain = async ({ body }: Incoming): Promise<void> => {
      while (validation.storing && (await body.next()));
      body.discard()
    }
    this.runs.set(id, hop.run)
    void validation
      .answer()
      .then(drain)
      .catch(constVoid)
      .then(() => this.runs.delete(id))
  }

  close(): void {
    this.closed = true
    for (const run of this.runs.values()) run.cancel(make('Aborted', 'the client is closed'))
  }
}
