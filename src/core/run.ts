// The state of one run of a request.

import type { HttpError } from '../message/errors/error-types'
import { callbackError } from '../message/errors/failures'
import { attribute } from '../message/errors/http-error'
import type { Headers } from '../message/headers/fields'
import { firstHopUnder, type Hop } from '../message/request/hop'
import type { Request } from '../message/request/request'
import type { Progress, Settings } from '../message/request/settings'
import type { Redirect } from '../message/response/response'
import { isObject } from '../shared/describe'
import type { Target } from '../uri/target'
import { cellFor, type JarCell } from './jar-cell'
import type { AsyncContext, Platform } from './platform'
import { Scope } from './scope'

/** What sockets tell a rate limit, so that hops that waited for a connection do not arrive together. */
export interface SendListener {
  awaitsConnection(): void
  sent(): void
}

export class Run extends Scope {
  readonly started: number
  readonly redirects: Redirect[] = []
  readonly cell: JarCell
  private readonly context: AsyncContext | undefined
  hop: Hop
  /** Whether the last body is to be read in pieces. */
  streaming = false
  /** Whether nobody waits for it, so that it must not keep the process alive. */
  background = false
  retries = 0
  /** The hop that the last retry started at. */
  retried: Hop | undefined
  sendListener: SendListener | undefined
  /** The run that this one makes a single hop for, under `eachHop`. */
  outer: Run | undefined
  /** How often a server may have seen a request: in all, and before the present hop. */
  sends = 0
  sendsBeforeHop = 0
  /** The answers so far to a request with a typed Cookie header, whose cookies they may replace. */
  cookieAnswers: Array<readonly [headers: Headers, from: Target]> | undefined

  /** Throws an `InvalidRequest` if the request cannot be sent. */
  constructor(
    readonly request: Request,
    readonly platform: Platform,
    checkSettings?: (settings: Settings) => string | undefined,
  ) {
    super()
    this.context = platform.captureContext?.()
    this.started = platform.clock.now()
    this.hop = firstHopUnder(checkSettings, platform.locate?.(request) ?? request)
    this.cell = cellFor(request.settings)
    this.heed(request.settings)
  }

  /** Names the present hop in an error that has no request yet. */
  blame(error: HttpError): HttpError {
    return attribute(error, {
      method: this.hop.request.method,
      url: this.hop.target.href,
      requestSent: this.sends > 0,
      cookies: this.cell.jar,
      secrets: this.request.settings.secrets,
    })
  }

  /** Whatever leads to a function of the user's from a socket or a queue goes through this. */
  inContext<A>(work: () => A): A {
    return this.context ? this.context.runInAsyncScope(work) : work()
  }

  reportProgress(direction: Progress['direction'], bytes: number, total: number | undefined): void {
    const { progress } = this.request.settings
    if (progress) this.notify('the progress listener', () => progress({ direction, bytes, total }))
  }

  /** Calls a function of the user's. If it throws or rejects, the run fails. */
  notify(who: string, call: () => unknown): void {
    const fail = (error: unknown): void => this.cancel(callbackError(who, error))
    try {
      const result = this.inContext(call)
      if (isObject(result) && typeof result.then === 'function') Promise.resolve(result).catch(fail)
    } catch (error) {
      fail(error)
    }
  }
}

/** How much is left of the total timeout, in ms. */
export const timeLeftOf = ({ started, request, platform }: Run): number =>
  started + request.settings.timeouts.total - platform.clock.now()
