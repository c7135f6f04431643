// A middleware that keeps a bearer token fresh.

import { type Either, isLeft, isRight, left, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { Clock } from '../interpreter/clock'
import { aboutRequest } from '../interpreter/interpreter'
import { Scope } from '../interpreter/scope'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest, timeout, toHttpError } from '../message/errors/failures'
import { amend, attribute } from '../message/errors/http-error'
import { leavesOpen } from '../message/request/hop'
import { configure, hasLeftOrigin, type Request } from '../message/request/request'
import { required } from '../message/request/settings'
import { settingsProblem } from '../message/request/settings-check'
import { withBearer } from '../message/request/with-message'
import type { Response } from '../message/response/response'
import { isIdempotent } from '../policy/retry'
import { callback, valueProblem } from '../shared/rules'
import { parseUrl } from '../uri/host'
import { discard, type Middleware, type Send } from './middleware'
import { type BearerToken, type Grant, TokenCache } from './token-cache'

const wantsToken = (request: Request): boolean =>
  request.settings.auth === undefined &&
  leavesOpen(request, 'authorization') &&
  !hasLeftOrigin(request)

/** Whether the answer is a 401 from a hop that had the token. After a redirect to another origin, none has. */
const refusesToken = ({ status, url, redirects }: Response): boolean =>
  status === 401 && redirects.every((hop) => parseUrl(hop.url)?.origin === parseUrl(url)?.origin)

/** A server that answers a POST with 301, 302 or 303 may have acted on it. */
const mayRepeat = ({ method }: Request, { redirects }: Response): boolean =>
  isIdempotent(method) || redirects.every(({ status }) => status >= 307)

/** One request, with its waits for a token and both its tries inside its total timeout. */
class Call {
  private readonly started: number
  private readonly total: number
  private sent = false

  constructor(
    private readonly request: Request,
    private readonly next: Send,
    private readonly tokens: TokenCache,
    private readonly clock: Clock,
  ) {
    this.started = clock.now()
    this.total = request.settings.timeouts.total
  }

  async run(): Promise<Either<HttpError, Response>> {
    const { request, tokens } = this
    try {
      const ready = tokens.current
      const grant = ready ?? (await this.renew())
      const response = await this.send(grant, ready ? request : this.withTimeLeft())
      if (!refusesToken(response)) return right(response)
      tokens.revoke(grant)
      if (!mayRepeat(request, response)) return right(response)
      discard(request, response)
      const fresh = tokens.current ?? (await this.renew())
      return right(
        await this.send(fresh, configure(this.withTimeLeft(), { cookies: response.cookies })),
      )
    } catch (error) {
      return left(aboutRequest(request, toHttpError(error)))
    }
  }

  private withTimeLeft(): Request {
    const total = Math.max(Math.ceil(this.started + this.total - this.clock.now()), 0)
    return configure(this.request, { timeouts: { ...this.request.settings.timeouts, total } })
  }

  /** A total timeout is reported with the time that the caller set, and not with what was left of it. */
  private restate(error: HttpError): HttpError {
    const requestSent = this.sent || error.requestSent
    if (error._tag !== 'Timeout' || error.phase !== 'total') return amend(error, { requestSent })
    const { method, url, cookies } = error
    return attribute(timeout('total', this.total), { method, url, cookies, requestSent })
  }

  private async renew(): Promise<Grant> {
    const scope = new Scope()
    scope.heed(this.withTimeLeft().settings)
    const result = await this.tokens.renew(scope)
    scope.close()
    if (isRight(result)) return result.right
    const error = amend(result.left, {
      requestSent: this.sent,
      cookies: this.request.settings.cookies,
    })
    throw result.left === scope.failure ? this.restate(error) : error
  }

  private async send({ token }: Grant, request: Request): Promise<Response> {
    const result = await this.next(withBearer(token)(request))()
    if (isLeft(result)) throw this.restate(result.left)
    this.sent = true
    return result.right
  }
}

export const bearerMiddleware = (
  obtain: TaskEither<HttpError, BearerToken>,
  clock: Clock,
): Middleware => {
  const tokens = new TokenCache(obtain)
  const problem = valueProblem(
    'the argument of refreshingBearer',
    { ...callback, expected: 'a TaskEither', secret: true },
    required(obtain),
  )
  return (next) => (request) => {
    if (problem !== undefined) return () => Promise.resolve(left(invalidRequest(problem)))
    // Settings that are not valid are for `next` to refuse.
    if (!wantsToken(request) || (request.settings.problem ?? settingsProblem(request.settings)))
      return next(request)
    return () => new Call(request, next, tokens, clock).run()
  }
}
