import { append } from '../../message/headers/headers'
import { type Hop, leavesOpen } from '../../message/request/hop'
import { answerChallenge, chooseChallenge, type Hash, isStale } from '../../policy/digest'
import { crypto, randomToken } from '../body/payload'
import type { Incoming, Run, Step } from '../run'

const hash: Hash = (algorithm, bytes) =>
  crypto().createHash(algorithm).update(bytes, 'latin1').digest('hex')

const authenticate = async (
  next: Step,
  hop: Hop,
  run: Run,
  credentials: { readonly user: string; readonly password: string },
): Promise<Incoming> => {
  let incoming = await next(hop, run)
  // One answer, and one more if the nonce went stale on the way.
  for (let answers = 0; incoming.status === 401 && answers < 2; answers++) {
    const challenge = chooseChallenge(incoming.headers, hop)
    if (!challenge || (answers > 0 && !isStale(challenge))) break
    incoming.body.discard()
    const value = answerChallenge(challenge, hop, credentials, randomToken(), hash)
    const headers = append('Authorization', value)(hop.request.headers)
    incoming = await next({ ...hop, request: { ...hop.request, headers } }, run)
  }
  return incoming
}

export const answeringDigest =
  (next: Step): Step =>
  (hop, run) => {
    const { auth } = hop.request.settings
    return auth?._tag === 'Digest' && leavesOpen(hop.request, 'authorization')
      ? authenticate(next, hop, run, auth)
      : next(hop, run)
  }
