// One token for many requests, fetched when it is needed.

import { type Either, isLeft, isRight, left, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt, orThrow, runCallback } from '../../core/attempt'
import { after, type Clock } from '../../core/clock'
import type { AsyncLocal, Platform } from '../../core/platform'
import type { Scope } from '../../core/scope'
import type { HttpError } from '../../message/errors/error-types'
import { callbackError } from '../../message/errors/failures'
import { authProblem } from '../../message/request/hop'
import { duration, type Rule, valueProblem } from '../../shared/option-rules'
import { type Grant, grantOf, patienceWith } from './rules'

/** What a token endpoint gave. */
export interface BearerToken {
  readonly token: string
  /** In seconds, as in OAuth. Without it, the token is used until it gets a 401. */
  readonly expiresIn?: number | undefined
}

type Outcome = Either<HttpError, Grant>

const who = 'the task given to refreshingBearer'

// A fetch that has taken this long is given up, or one that hangs would hold all requests for ever.
const fetchTimeout = 30_000

const seconds: Rule = { ...duration, expected: 'a number of seconds, 0 or more' }

const checked = (given: BearerToken, asked: number): Grant => {
  const { token, expiresIn } = Object(given) as BearerToken
  const problem =
    authProblem({ _tag: 'Bearer', token }) ??
    valueProblem('expiresIn', seconds, expiresIn ?? undefined)
  if (problem !== undefined)
    throw callbackError(who, `it must give { token, expiresIn? }: ${problem}`)
  return grantOf(token, (expiresIn ?? Infinity) * 1000, asked)
}

export class TokenCache {
  private grant: Grant | undefined
  /** When the fetch that is under way began. */
  private fetching: { readonly since: number } | undefined
  /** A waiter that has left is taken out, so a fetch that hangs holds no memory. */
  private readonly waiters = new Set<(outcome: Outcome) => void>()
  private readonly clock: Clock
  private readonly obtaining: AsyncLocal<true> | undefined

  constructor(
    private readonly obtain: TaskEither<HttpError, BearerToken>,
    { clock, asyncLocal }: Platform,
  ) {
    this.clock = clock
    this.obtaining = asyncLocal?.()
  }

  /** The token, unless it is time for a new one. */
  get current(): Grant | undefined {
    return this.before('renewAt')
  }

  get isAwaited(): boolean {
    return this.waiters.size > 0
  }

  /** Whether the caller is a part of `obtain`, and so would wait for itself. */
  get isObtaining(): boolean {
    return this.fetching !== undefined && this.obtaining?.get() === true
  }

  /**
   * Joins the fetch that is under way, or starts one. If that fails or is slow, the old token is given
   * while it is valid. A cancellation ends the wait and not the fetch.
   */
  renew(scope: Scope, timeLeft: number): Promise<Outcome> {
    return new Promise((resolve) => {
      const now = this.clock.epoch()
      const old = this.before('expiresAt')
      const clearTimer = after(old ? patienceWith(old, now, timeLeft) : Infinity, () => {
        const valid = this.before('expiresAt')
        if (valid) leave(right(valid))
      })
      const leave = (outcome: Outcome): void => {
        clearTimer()
        this.waiters.delete(leave)
        resolve(outcome)
      }
      this.waiters.add(leave)
      scope.onCancel((error) => leave(left(error)))
      const underWay = this.fetching && now - this.fetching.since < fetchTimeout
      if (!underWay && !scope.failure) void this.fetch()
    })
  }

  private before(time: 'renewAt' | 'expiresAt'): Grant | undefined {
    const { grant } = this
    return grant && !grant.refused && this.clock.epoch() < grant[time] ? grant : undefined
  }

  private async fetch(): Promise<void> {
    const asked = this.clock.epoch()
    const own = (this.fetching = { since: asked })
    const ask = attempt(async () =>
      checked(orThrow(await runCallback(who, () => this.obtain)), asked),
    )
    const outcome = await (this.obtaining?.during(true, ask) ?? ask())
    if (this.fetching !== own) return
    this.fetching = undefined
    if (isRight(outcome)) this.grant = outcome.right
    const old = isLeft(outcome) && this.before('expiresAt')
    for (const leave of this.waiters) leave(old ? right(old) : outcome)
  }
}
