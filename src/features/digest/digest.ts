import type { Feature } from '../../core/feature'
import type { Incoming } from '../../core/incoming'
import type { Platform } from '../../core/platform'
import type { Run, Step } from '../../core/run'
import { append } from '../../message/headers/headers'
import { type Hop, leavesOpen } from '../../message/request/hop'
import { wantsDigest } from './options'
import { answerChallenge, chooseChallenge, type Hash, isStale } from './rules'

/**
 * Runs a computation that hashes as it goes, although the platform's hash is asynchronous. Each
 * pass finds the first hash that is not known yet.
 */
const hashing = async (compute: (hash: Hash) => string, platform: Platform): Promise<string> => {
  const known = new Map<string, string>()
  for (;;) {
    const missing: Array<Parameters<Hash>> = []
    const result = compute((algorithm, bytes) => {
      if (!known.has(bytes)) missing.push([algorithm, bytes])
      return known.get(bytes) ?? ''
    })
    if (!missing[0]) return result
    known.set(missing[0][1], await platform.hash(...missing[0]))
  }
}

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
    const value = await hashing(
      (hash) => answerChallenge(challenge, hop, auth, cnonce, hash),
      run.platform,
    )
    const headers = append('Authorization', value)(hop.request.headers)
    incoming = await next({ ...hop, request: { ...hop.request, headers } }, run)
  }
  return incoming
}

export const digest: Feature = {
  start: (next) => ({
    send: (hop, run) => (wantsDigest(hop) ? answerChallenges(next, hop, run) : next(hop, run)),
  }),
}
