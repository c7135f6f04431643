import { isRedirect, redirectWithinLimit } from '../rules/redirect'
import type { Feature } from './feature'
import type { Incoming } from './incoming'
import type { Run, Step } from './run'

/** Moves the run on to where the answer points, and tells whether it points anywhere. */
const follow = (incoming: Incoming, run: Run): boolean => {
  const { status, headers, body } = incoming
  let final = false
  try {
    const hop = redirectWithinLimit(run.hop, incoming, run.redirects.length)
    final = !hop
    if (!hop) return false
    run.redirects.push({ url: run.hop.target.href, status, headers })
    run.hop = hop
    run.sendsBeforeHop = run.sends
    return true
  } finally {
    if (!final) body.discard()
  }
}

export const redirects: Feature = {
  start: (next) => {
    const send: Step = (hop, run) =>
      next(hop, run).then((incoming) =>
        isRedirect(incoming.status) && follow(incoming, run) ? send(run.hop, run) : incoming,
      )
    return { send }
  },
}
