// A middleware puts a credential on a request, and the request may then wait: for a retry, the rate limit
// or a connection. These two steps keep it from going out with one that has expired meanwhile.

import type { HttpError } from '../message/errors/error-types'
import { is, make } from '../message/errors/http-error'
import type { Hop } from '../message/request/hop'
import { requestMark } from '../message/request/request'
import type { Key } from '../shared/key'
import type { Feature, Incoming, Outgoing, Run, Wire } from './feature'

/** What a middleware marks a request with, if it can renew its credential. */
export interface Renewal {
  /** Sends the hop with a credential that is valid now, or throws `turnedBack()`. */
  send(next: Wire, outgoing: Outgoing, run: Run): Promise<Incoming>
  /** Whether the hop has the credential, and that is too old to be sent. */
  isOverdue(hop: Hop): boolean
}

export const renewalKey: Key<Renewal> = Symbol('renewal')

const code = 'CREDENTIAL_EXPIRED'

/** Ends a hop that has not been sent, so that `requeue` takes it through its waits again. */
export const turnedBack = (): HttpError =>
  make('Aborted', 'its credential expired while it waited', { code, requestSent: false })

/** Some hops get through in each round. A replay of a recording might turn one back for ever. */
const maxRounds = 1000

export const requeue: Feature<Outgoing> = {
  start: (next) => {
    const send = (outgoing: Outgoing, run: Run, round: number): Promise<Incoming> =>
      next(outgoing, run).catch((error: unknown) => {
        if (is(error) && error.code === code && round < maxRounds)
          return send(outgoing, run, round + 1)
        throw error
      })
    return {
      send: (outgoing, run) =>
        run.interpreter.hasEachHop || requestMark(outgoing.request, renewalKey)
          ? send(outgoing, run, 1)
          : next(outgoing, run),
    }
  },
}

export const renewal: Feature<Outgoing> = {
  start: (next) => ({
    send: (outgoing, run) =>
      requestMark(outgoing.request, renewalKey)?.send(next, outgoing, run) ?? next(outgoing, run),
  }),
}
