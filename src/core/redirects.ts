import { make } from '../message/errors/http-error'
import { isRedirect, redirectFrom } from '../rules/redirect'
import type { Feature } from './feature'
import type { Incoming } from './incoming'
import type { Run, Step } from './run'

/** Moves the run on to where the answer points, and tells whether it points anywhere. */
const follow = ({ status, headers, body }: Incoming, run: Run): boolean => {
  let final = false
  try {
    const hop = redirectFrom(run.hop, status, headers)
    final = !hop
    if (!hop) return false
    const most = Number(hop.request.settings.maxRedirects)
    if (run.redirects.length >= most) {
      throw make('TooManyRedirects', `more than ${most} redirects; raise it with withMaxRedirects`)
    }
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
