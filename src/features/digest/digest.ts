import type { Platform } from '../../core/platform'
import { extra, type Extras } from '../../core/registry'
import type { Step } from '../../core/wire'
import { append } from '../../message/headers/headers'
import { leavesOpen } from '../../message/request/hop'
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

export const digest: Extras['digest'] = async (next, hop, run) => {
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

export const answeringDigest =
  (next: Step): Step =>
  (hop, run) =>
    hop.request.settings.auth?._tag === 'Digest' ? extra('digest')(next, hop, run) : next(hop, run)
