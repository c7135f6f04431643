// A middleware puts a credential on a request, and the request may then wait: for a retry, the rate limit
// or a connection. This is how each of those learns that the credential has expired meanwhile.

import type { HttpError } from '../message/errors/error-types'
import { make } from '../message/errors/http-error'
import type { Hop } from '../message/request/hop'
import { requestMark } from '../message/request/request'
import type { Key } from '../shared/key'
import type { Incoming, Outgoing, Run, Wire } from './feature'

/** What a middleware marks a request with, if it can renew its credential. */
export interface Renewal {
  /** Sends the hop with a credential that is valid now, or throws `turnedBack()`. */
  send(next: Wire, outgoing: Outgoing, run: Run): Promise<Incoming>
  /** Whether the hop has the credential, and that is too old to be sent. */
  isOverdue(hop: Hop): boolean
}

export const renewalKey: Key<Renewal> = Symbol('renewal')

export const expiredCode = 'CREDENTIAL_EXPIRED'

/** Ends a hop that has not been sent, so that `requeue` takes it through its waits again. */
export const turnedBack = (): HttpError =>
  make('Aborted', 'its credential expired while it waited', {
    code: expiredCode,
    requestSent: false,
  })

/** A wire asks this when the hop has its turn, and again before it sends the hop a second time. */
export const isOverdue = ({ request, hop }: Run): boolean =>
  !!requestMark(request, renewalKey)?.isOverdue(hop)
