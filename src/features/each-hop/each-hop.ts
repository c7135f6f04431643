// Middleware around each hop. Each call of `next` is a small run of its own, which the outer run can cancel.

import { type Either, left, map, right } from 'fp-ts/Either'
import { asOpen, type Middleware, type Runner, withMiddleware } from '../../client/middleware'
import { orThrow } from '../../core/attempt'
import { receiveWhole, responseOf } from '../../core/body/receive'
import { whenOver } from '../../core/body/when-over'
import { wholeBody } from '../../core/body/whole-body'
import { aboutRequest, isRequest } from '../../core/interpreter'
import type { OpenResponse } from '../../core/open-response'
import { Run } from '../../core/run'
import { Incoming, type Outgoing, type Wire, type WireFeature } from '../../core/wire'
import type { HttpError } from '../../message/errors/error-types'
import { invalidRequest, toHttpError } from '../../message/errors/failures'
import { amend, make } from '../../message/errors/http-error'
import { storeCookies } from '../../message/request/cookie-headers'
import { configure, type Request } from '../../message/request/request'
import type { Settings } from '../../message/request/settings'
import { settingsProblem } from '../../message/request/settings-check'
import type { Response } from '../../message/response/response'
import { isRedirect, redirectFrom } from '../../rules/redirect'
import { noBytes } from '../../shared/bytes'
import { lazy } from '../../shared/lazy'
import { HopRequest } from './hop-request'

// Combinators copy the settings, so this survives what a middleware does to the request.
const hopKey = Symbol('hop')
type Marked = Settings & { readonly [hopKey]?: HopCall | undefined }

/** An answer from `next`, with what it was made from. */
type Opened = OpenResponse & { readonly incoming?: Incoming; readonly run?: Run }

const unwanted = lazy(() => make('Aborted', 'the hop has ended without this answer'))

/** One pass of a hop through the middleware. */
class HopCall {
  private active = true
  private readonly hop: HopRequest
  private readonly runs: Run[] = []
  private readonly sendsBefore: number
  /** The answer that was read last. */
  private read: Incoming | undefined
  /** Whether the body of an answer was left unread. */
  private skipped = false

  constructor(
    private readonly wire: Wire,
    private readonly outgoing: Outgoing,
    private readonly outer: Run,
  ) {
    this.hop = new HopRequest(outgoing, outer.cell.jar)
    this.sendsBefore = outer.sends
  }

  /** Runs the middleware, and gives the interpreter what it answers. */
  async through(chain: Runner): Promise<Incoming> {
    const { outer, hop } = this
    const settings: Marked = { ...hop.shown.settings, [hopKey]: this }
    const request = { ...hop.shown, settings }
    let kept: Run | undefined
    try {
      outer.throwIfCancelled()
      const opened: Opened = orThrow(
        await outer.race(
          outer.streaming ? chain.open(request) : chain.send(request).then(map(asOpen)),
        ),
      )
      const { head, incoming, run } = opened
      if (!incoming || !run) return this.fromWhole(head)
      kept = run
      outer.onCancel((error) => run.cancel(error))
      whenOver(incoming.body, () => run.close())
      return new Incoming(
        head,
        incoming.body,
        incoming.timings,
        incoming.arrived,
        incoming.delivery,
      )
    } catch (error) {
      // The head of an answer whose body broke off has set its cookies all the same.
      const broken = this.read?.body.failure && this.read.headers
      if (broken)
        outer.cell.update((jar) => storeCookies(jar, broken, this.outgoing.target, Date.now()))
      throw amend(toHttpError(error), {
        requestSent: this.countSends() > 0,
        cookies: outer.cell.jar,
      })
    } finally {
      this.active = false
      this.countSends()
      for (const run of this.runs) {
        if (run === kept) continue
        run.cancel(outer.failure ?? unwanted())
        run.close()
      }
    }
  }

  /** `next` under `send`. The body of a redirect that will be followed is not waited for. */
  send(request: Request): Promise<Either<HttpError, Response>> {
    return this.exchange(request, async (incoming, run) => {
      const followed =
        isRedirect(incoming.status) && redirectFrom(run.hop, incoming.status, incoming.headers)
      if (!followed) return receiveWhole((this.read = incoming), run)
      this.skipped ||= incoming.body.length !== 0
      incoming.body.discard()
      return responseOf(incoming, run, noBytes)
    })
  }

  /** `next` under `sendStream`. The interpreter reads the body from `incoming`. */
  open(request: Request): Promise<Either<HttpError, Opened>> {
    return this.exchange(request, (incoming, run) => ({
      ...asOpen(responseOf(incoming, run, noBytes)),
      close: () => incoming.body.discard(),
      incoming,
      run,
    }))
  }

  private async exchange<A>(
    request: Request,
    take: (incoming: Incoming, run: Run) => A | Promise<A>,
  ): Promise<Either<HttpError, A>> {
    let run: Run | undefined
    try {
      this.outer.throwIfCancelled()
      if (!this.active)
        throw invalidRequest('a middleware of eachHop called next after it had answered')
      const unmarked: Partial<Marked> = { [hopKey]: undefined }
      run = new Run(
        configure(this.hop.takeBack(request), unmarked),
        this.outer.platform,
        settingsProblem,
      )
      run.outer = this.outer
      run.sendListener = this.outer.sendListener
      run.background = this.outer.background
      this.runs.push(run)
      return right(await take(await this.hop.send(this.wire, run), run))
    } catch (error) {
      return left(run?.blame(toHttpError(error)) ?? aboutRequest(request, toHttpError(error)))
    }
  }

  private countSends(): number {
    return (this.outer.sends = this.runs.reduce((sum, run) => sum + run.sends, this.sendsBefore))
  }

  private fromWhole(response: Response): Incoming {
    const { body: bytes, trailers } = response
    const { read } = this
    const arrived = read?.arrived ?? this.outer.platform.clock.now()
    return new Incoming(
      response,
      wholeBody(bytes, trailers),
      (read ?? this.outgoing).timings,
      arrived,
      {
        codings: [],
        decoded: true,
        url: read?.delivery.url,
        reported: true,
        partial: this.skipped || !!read?.delivery.partial,
      },
    )
  }
}

/** The first of the list is the outermost. `alone` runs a request that a middleware has made from nothing. */
export const aroundEachHop =
  (list: ReadonlyArray<Middleware>, alone: Runner): WireFeature =>
  (wire) => {
    const runnerFor = (request: Request): Runner => {
      const call = isRequest(request) ? (request.settings as Marked)[hopKey] : undefined
      return call ?? alone
    }
    const chain = withMiddleware(list, {
      send: (request) => runnerFor(request).send(request),
      open: (request) => runnerFor(request).open(request),
    })
    return (outgoing, run) => new HopCall(wire, outgoing, run).through(chain)
  }
