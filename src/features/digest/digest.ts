import type { Feature, Incoming, Run, Step } from '../../core/feature'
import { append } from '../../message/headers/headers'
import { withAuth } from '../../message/request/combinator'
import { type Hop, leavesOpen } from '../../message/request/hop'
import type { Combinator } from '../../message/request/request'
import { answerChallenge, chooseChallenge, isStale } from './rules'

const answerChallenges = async (next: Step, hop: Hop, run: Run): Promise<Incoming> => {
  const { auth } = hop.request.settings
  let incoming = await next(hop, run)
  if (auth?._tag !== 'Digest' || !leavesOpen(hop.request, 'authorization')) return incoming
  // One answer, and one more if the nonce went stale on the way.
  for (let answers = 0; incoming.status === 401 && answers < 2; answers++) {
    const challenge = chooseChallenge(incoming.headers, hop)
    if (!challenge || (answers > 0 && !isStale(challenge))) break
    incoming.body.discard()
    const cnonce = run.platform.randomToken()
    const value = await answerChallenge(challenge, hop, auth, cnonce, run.platform.hash)
    const headers = append('Authorization', value)(hop.request.headers)
    incoming = await next({ ...hop, request: { ...hop.request, headers } }, run)
  }
  return incoming
}

/** Answers a Digest challenge (RFC 7616) from the request's origin and no other. */
export const withDigestAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Digest', user, password })

export const wantsDigest = ({ request }: Hop): boolean => request.settings.auth?._tag === 'Digest'

export const digest: Feature = {
  start: (next) => ({
    send: (hop, run) => (wantsDigest(hop) ? answerChallenges(next, hop, run) : next(hop, run)),
  }),
}
