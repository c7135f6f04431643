import { withAuth } from '../../message/request/combinator'
import type { Hop } from '../../message/request/hop'
import type { Combinator } from '../../message/request/request'

/** Answers a Digest challenge (RFC 7616) from the request's origin and no other. */
export const withDigestAuth = (user: string, password: string): Combinator =>
  withAuth({ _tag: 'Digest', user, password })

export const wantsDigest = ({ request }: Hop): boolean => request.settings.auth?._tag === 'Digest'
