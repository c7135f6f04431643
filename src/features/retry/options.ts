import type { HttpError } from '../../message/errors/error-types'
import { overriding } from '../../message/request/combinator'
import type { Hop } from '../../message/request/hop'
import type { Combinator } from '../../message/request/request'
import type { Overrides, RetryPolicy } from '../../message/request/settings'
import type { ResponseHead } from '../../message/response/response'

/** The argument of `withRetry`. */
export interface RetryOptions extends Overrides<RetryPolicy> {
  readonly limit: number
  /** Decides in place of `statuses` and the list of errors. The rule on idempotence still holds. */
  readonly when?: ((outcome: ResponseHead | HttpError) => boolean) | undefined
}

/** Tries again, at most `limit` times, after a network error or a status that invites it. */
export const withRetry = (policy: RetryOptions): Combinator =>
  overriding('withRetry', 'retry', policy)

export const wantsRetry = ({ request }: Hop): boolean => request.settings.retry.limit > 0
