// A middleware that keeps a bearer token fresh.

import { type Either, isLeft, isRight, left, right } from 'fp-ts/Either'
import { identity } from 'fp-ts/function'
import type { TaskEither } from 'fp-ts/TaskEither'
import { discard, type Middleware, type Send } from '../../client/middleware'
import type { Platform } from '../../core/feature'
import { renewalKey } from '../../core/renewal'
import { Scope } from '../../core/scope'
import type { HttpError } from '../../message/errors/error-types'
import {
  invalidRequest,
  timeout,
  whileWaiting,
  withRequestContext,
} from '../../message/errors/failures'
import { updateContext, withContext } from '../../message/errors/http-error'
import { decidesLogin } from '../../message/request/credentials'
import { targetOf } from '../../message/request/hop'
import {
  configure,
  hasLeftOrigin,
  isReadOnce,
  markRequest,
  type Request,
} from '../../message/request/request'
import { nullIfUndefined } from '../../message/request/settings'
import { settingsProblem } from '../../message/request/settings-check'
import { withBearer } from '../../message/request/with-message'
import type { Redirect, Response } from '../../message/response/response'
import { redirectsAfter } from '../../rules/redirect'
import { isIdempotent } from '../../rules/resend'
import { callback, valueProblem } from '../../shared/option-rules'
import { orUndefined } from '../../shared/parse-error'
import { parseUrl } from '../../uri/host'
import { Lease } from './lease'
import type { Grant } from './rules'
import { type BearerToken, TokenCache } from './token-cache'

const wantsToken = (request: Request): boolean => !decidesLogin(request) && !hasLeftOrigin(request)

const redirectsTo = (
  response: Response,
  { locate = identity }: Platform,
): ReadonlyArray<Redirect> => {
  const first = orUndefined(() => targetOf(locate(response.request)))
  return first ? redirectsAfter(first, response) : response.redirects
}

/** After a redirect to another origin, no hop has the token. */
const hadToken = (url: string, redirects: ReadonlyArray<Redirect>): boolean =>
  redirects.every((hop) => parseUrl(hop.url)?.origin === parseUrl(url)?.origin)

/** A server that answers a POST with 301, 302 or 303 may have acted on it. */
const mayRepeat = ({ method, body }: Request, redirects: ReadonlyArray<Redirect>): boolean =>
  !isReadOnce(body) && (isIdempotent(method) || redirects.every(({ status }) => status >= 307))

/** A timer may fire this many ms before the clock shows its time. */
const timerSlack = 5

/** One request, with its waits for a token and both its tries inside its total timeout. */
class Call {
  private readonly started: number
  private readonly total: number
  private sent = false

  constructor(
    private readonly request: Request,
    private readonly next: Send,
    private readonly tokens: TokenCache,
    private readonly platform: Platform,
  ) {
    this.started = platform.clock.now()
    this.total = request.settings.timeouts.total
  }

  async run(): Promise<Either<HttpError, Response>> {
    const { request, tokens } = this
    const { clock } = this.platform
    try {
      const ready = tokens.current
      const lease = new Lease(ready ?? (await this.renew()), tokens, clock)
      const response = await this.send(lease, ready ? request : this.withTimeLeft())
      if (response.status !== 401) return right(response)
      const redirects = redirectsTo(response, this.platform)
      if (!hadToken(response.url, redirects)) return right(response)
      lease.grant.refused = true
      if (!mayRepeat(request, redirects)) return right(response)
      discard(request, response)
      const fresh = new Lease(tokens.current ?? (await this.renew()), tokens, clock)
      return right(
        await this.send(fresh, configure(this.withTimeLeft(), { cookies: response.cookies })),
      )
    } catch (error) {
      return left(withRequestContext(request, error))
    }
  }

  private timeLeft(): number {
    return Math.max(Math.ceil(this.started + this.total - this.platform.clock.now()), 0)
  }

  private withTimeLeft(): Request {
    const total = this.timeLeft()
    return configure(this.request, { timeouts: { ...this.request.settings.timeouts, total } })
  }

  /** A total timeout is reported with the time that the caller set, and not with what was left of it. */
  private restate(error: HttpError): HttpError {
    const requestSent = this.sent || error.requestSent
    // An inner middleware may have set a shorter one.
    const ranOut =
      error._tag === 'Timeout' && error.phase === 'total' && this.timeLeft() <= timerSlack
    if (!ranOut) return updateContext(error, { requestSent })
    const { method, url, cookies } = error
    return withContext(timeout('total', this.total), { method, url, cookies, requestSent })
  }

  private async renew(): Promise<Grant> {
    const scope = new Scope()
    scope.watchSignalAndTimeout(this.withTimeLeft().settings)
    const result = await this.tokens.renew(scope, this.timeLeft())
    scope.close()
    if (isRight(result)) return result.right
    const error = updateContext(result.left, {
      requestSent: this.sent,
      cookies: this.request.settings.cookies,
    })
    throw result.left === scope.failure ? whileWaiting('a token', this.restate(error)) : error
  }

  private async send(lease: Lease, request: Request): Promise<Response> {
    const result = await this.next(
      markRequest(withBearer(lease.grant.token)(request), renewalKey, lease),
    )()
    if (isLeft(result)) throw this.restate(result.left)
    this.sent = true
    return result.right
  }
}

export const bearerMiddleware = (
  obtain: TaskEither<HttpError, BearerToken>,
  platform: Platform,
): Middleware => {
  const tokens = new TokenCache(obtain, platform)
  const problem = valueProblem(
    'the argument of refreshingBearer',
    { ...callback, expected: 'a TaskEither', secret: true },
    nullIfUndefined(obtain),
  )
  return (next) => (request) => {
    if (problem !== undefined) return () => Promise.resolve(left(invalidRequest(problem)))
    // Settings that are not valid are for `next` to refuse.
    if (!wantsToken(request) || (request.settings.problem ?? settingsProblem(request.settings)))
      return next(request)
    return () =>
      tokens.isObtaining ? next(request)() : new Call(request, next, tokens, platform).run()
  }
}
