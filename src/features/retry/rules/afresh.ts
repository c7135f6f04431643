// Whether a retry that is refused should go back to the first URL.

import type { Hop } from '../../../message/request/hop'
import { isIdempotent } from '../../../rules/resend'

export interface Retry {
  readonly first: Hop
  /** The one that failed, and has been tried again. */
  readonly hop: Hop
  readonly redirected: boolean
  /** Whether a middleware can replace its token. */
  readonly renewable: boolean
}

/** What servers answer to a signed URL that has expired, or that was good for one use. */
const refusals = [400, 401, 403, 404, 410]

export const startsAfresh = (
  { first, hop, redirected, renewable }: Retry,
  status: number,
): boolean => {
  const { method } = first.request
  const mayHaveExpired = redirected ? refusals.includes(status) : renewable && status === 401
  return mayHaveExpired && isIdempotent(method) && method === hop.request.method
}
