// The two steps that keep a hop from going out with a token that has expired during a wait.

import type { Feature, Incoming, Outgoing, Run } from '../../core/feature'
import { expiredCode, renewalKey } from '../../core/renewal'
import { is } from '../../message/errors/http-error'
import { requestMark } from '../../message/request/request'

/** Some hops get through in each round. A replay of a recording might turn one back for ever. */
const maxRounds = 1000

export const requeue: Feature<Outgoing> = {
  start: (next) => {
    const send = (outgoing: Outgoing, run: Run, round: number): Promise<Incoming> =>
      next(outgoing, run).catch((error: unknown) => {
        if (is(error) && error.code === expiredCode && round < maxRounds)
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
