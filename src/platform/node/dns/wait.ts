import type { HttpError } from '../../../message/errors/error-types'
import { whileWaiting } from '../../../message/errors/failures'
import { clock } from '../clock'

const queue =
  "its turn at the system's resolver, which looks up few names at a time; a client with dns: Dns.cached() has no such queue"

/** How long the opening of a connection has waited in the queue of the system's resolver. */
export class LookupWait {
  /** The look-up that it has joined, if it has. */
  flight: { readonly queuedUntil: number } | undefined
  private readonly started = clock.now()

  /** A timeout says so if it ran out in that queue, or if most of its time went there. */
  explain(error: HttpError): HttpError {
    const halfway = (this.started + clock.now()) / 2
    return this.flight && this.flight.queuedUntil > halfway ? whileWaiting(queue, error) : error
  }
}
