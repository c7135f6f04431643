import { DigestLogins } from '../../core/digest-logins'
import type { Feature, Incoming, Run, Step } from '../../core/feature'
import { refuse } from '../../message/errors/failures'
import { allValues, firstValue } from '../../message/headers/fields'
import { withAuth } from '../../message/request/combinator'
import {
  authProblem,
  basicLogin,
  type Hop,
  leavesOpen,
  withFields,
} from '../../message/request/hop'
import { type Combinator, configure, isReadOnce } from '../../message/request/request'
import { offersOnlyBasic, originFields } from '../../rules/digest'

/** Unless credentials are omitted, a browser keeps a challenge for its own login prompt. */
const withoutLoginPrompt = ({ request, target }: Hop): Hop => {
  const { fetchOptions } = request.settings
  if ((fetchOptions?.credentials ?? 'omit') !== 'omit')
    refuse("in a browser, a Digest login needs withFetchOptions({ credentials: 'omit' })")
  const omitting = configure(request, { fetchOptions: { ...fetchOptions, credentials: 'omit' } })
  return { request: omitting, target }
}

const logIn = async (logins: DigestLogins, next: Step, given: Hop, run: Run): Promise<Incoming> => {
  const { request, target } = given
  const { auth, socketPath } = request.settings
  if (auth?._tag !== 'Digest' || !leavesOpen(request, 'authorization')) return next(given, run)
  const hop = run.platform.isBrowser?.() ? withoutLoginPrompt(given) : given
  const { user, password } = auth
  const space = [target.origin, firstValue(request.headers, 'host'), socketPath].join(' ')
  const message = { method: request.method, uri: target.path, body: request.body }
  const send = (value: string | undefined): Promise<Incoming> =>
    next(value === undefined ? hop : withFields(hop, [['Authorization', value]]), run)
  const incoming = await logins.send(
    { ...originFields, space, user, password },
    message,
    send,
    ({ body }) => body.discard(),
  )

  const challenges = incoming.status === 401 ? allValues(incoming.headers, 'www-authenticate') : []
  if (!auth.orBasic || !offersOnlyBasic(challenges) || isReadOnce(request.body)) return incoming
  incoming.body.discard()
  refuse(authProblem({ _tag: 'Basic', user, password }))
  return send(basicLogin(auth))
}

/**
 * Answers a Digest challenge (RFC 7616, with MD5 and SHA-256) from the request's origin and no other.
 * `auth-int` does not work with a streamed body.
 *
 * A client uses a nonce again, so only its first request to an origin is sent twice. It stops that if
 * the first reuse gets a 400 or 403.
 */
export const withDigestAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Digest', user, password })

/**
 * Waits for a 401 from the request's origin, and answers it with Digest, or with Basic if that is all
 * it offers. For Basic it waits for that 401 each time. To send a large body only once, add
 * `withExpectContinue`.
 */
export const withAnyAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Digest', user, password, orBasic: true })

export const wantsDigest = ({ request }: Hop): boolean => request.settings.auth?._tag === 'Digest'

export const digest: Feature = {
  start: (next, platform) => {
    const logins = new DigestLogins(platform)
    return {
      send: (hop, run) => (wantsDigest(hop) ? logIn(logins, next, hop, run) : next(hop, run)),
    }
  },
}
