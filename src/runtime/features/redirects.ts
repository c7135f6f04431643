import { make } from '../../message/http-error'
import { isRedirect, redirectFrom } from '../../policy/redirect'
import type { Incoming, Run, Step } from '../run'

/** Moves the run on to where the answer points, and tells whether it points anywhere. */
const follow = ({ status, headers }: Incoming, run: Run): boolean => {
  const hop = redirectFrom(run.hop, status, headers)
  if (!hop) return false
  const most = Number(hop.request.settings.maxRedirects)
  if (run.redirects.length >= most) {
    throw make('TooManyRedirects', `more than ${most} redirects; raise it with withMaxRedirects`)
  }
  run.redirects.push({ url: run.hop.target.href, status, headers })
  run.hop = hop
  run.sendsBeforeHop = run.sends
  return true
}

export const followingRedirects =
  (next: Step): Step =>
  async (hop, run) => {
    for (let incoming = await next(hop, run); ; incoming = await next(run.hop, run)) {
      let final = false
      try {
        final = !isRedirect(incoming.status) || !follow(incoming, run)
        if (final) return incoming
      } finally {
        if (!final) incoming.body.discard()
      }
    }
  }
