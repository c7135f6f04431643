// One token for many requests, fetched when it is needed.

import { type Either, isLeft, left } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt, orThrow, runCallback } from '../../core/attempt'
import type { Clock } from '../../core/clock'
import type { Scope } from '../../core/scope'
import type { HttpError } from '../../message/errors/error-types'
import { callbackError } from '../../message/errors/failures'
import { authProblem } from '../../message/request/hop'
import { duration, type Rule, valueProblem } from '../../shared/option-rules'

/** What a token endpoint gave. */
export interface BearerToken {
  readonly token: string
  /** In seconds, as in OAuth. Without it, the token is used until it gets a 401. */
  readonly expiresIn?: number | undefined
}

/** Two fetches may give the same text, so a grant is known by its identity. */
export interface Grant {
  readonly token: string
  /** In epoch ms. Unlike a steady clock, that goes on while the machine sleeps. */
  readonly renewAt: number
}

const who = 'the task given to refreshingBearer'

// For the time in transit, and for a server whose clock is ahead.
const margin = 30_000

// A fetch that has taken this long is given up, or one that hangs would hold all requests for ever.
const fetchTimeout = 30_000

const seconds: Rule = { ...duration, expected: 'a number of seconds, 0 or more' }

const grantOf = (given: BearerToken, asked: number): Grant => {
  const { token, expiresIn } = Object(given) as BearerToken
  const problem =
    authProblem({ _tag: 'Bearer', token }) ??
    valueProblem('expiresIn', seconds, expiresIn ?? undefined)
  if (problem !== undefined)
    throw callbackError(who, `it must give { token, expiresIn? }: ${problem}`)
  const life = (expiresIn ?? Infinity) * 1000
  return { token, renewAt: asked + life - Math.min(margin, life / 2) }
}

export class TokenCache {
  private grant: Grant | undefined
  /** When the fetch that is under way began. */
  private fetching: { readonly since: number } | undefined
  /** A waiter that has left is taken out, so a fetch that hangs holds no memory. */
  private readonly waiters = new Set<(result: Either<HttpError, Grant>) => void>()

  constructor(
    private readonly obtain: TaskEither<HttpError, BearerToken>,
    private readonly clock: Clock,
  ) {}

  get current(): Grant | undefined {
    return this.grant && this.clock.epoch() < this.grant.renewAt ? this.grant : undefined
  }

  /** A refusal of an earlier token says nothing of the present one. */
  revoke(grant: Grant): void {
    if (this.grant === grant) this.grant = undefined
  }

  /** Joins the fetch that is under way, or starts one. A cancellation ends the wait and not the fetch. */
  renew(scope: Scope): Promise<Either<HttpError, Grant>> {
    return new Promise((resolve) => {
      this.waiters.add(resolve)
      scope.onCancel((error) => {
        this.waiters.delete(resolve)
        resolve(left(error))
      })
      const underWay = this.fetching && this.clock.epoch() - this.fetching.since < fetchTimeout
      if (!underWay && !scope.failure) void this.fetch()
    })
  }

  private async fetch(): Promise<void> {
    const asked = this.clock.epoch()
    const own = (this.fetching = { since: asked })
    const result = await attempt(async () =>
      grantOf(orThrow(await runCallback(who, () => this.obtain)), asked),
    )()
    if (this.fetching !== own) return
    this.fetching = undefined
    this.grant = isLeft(result) ? undefined : result.right
    for (const waiter of this.waiters) waiter(result)
    this.waiters.clear()
  }
}
