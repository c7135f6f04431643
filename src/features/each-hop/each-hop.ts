// Middleware around each hop. Each call of `next` is a small run of its own, which the outer run can cancel.

import { type Either, left, map, right } from 'fp-ts/Either'
import { asOpen, type Middleware, withMiddleware } from '../../client/middleware'
import { orThrow } from '../../core/attempt'
import { wholeBody } from '../../core/body/incoming-body'
import { receiveWhole, responseOf } from '../../core/body/receive'
import { type ChainParts, startChain } from '../../core/chain'
import type { Feature, Outgoing, Run, Wire } from '../../core/feature'
import { Incoming } from '../../core/incoming'
import { type OpenResponse, type Runner, runnerOf } from '../../core/interpreter'
import type { HttpError } from '../../message/errors/error-types'
import { invalidRequest, toHttpError, withRequestContext } from '../../message/errors/failures'
import { make, updateContext } from '../../message/errors/http-error'
import { storeCookies } from '../../message/request/cookie-headers'
import { markRequest, type Request, requestMark } from '../../message/request/request'
import type { Response } from '../../message/response/response'
import { isRedirect, redirectFrom } from '../../rules/redirect'
import { noBytes } from '../../shared/bytes'
import type { Key } from '../../shared/key'
import { lazy } from '../../shared/memo'
import { HopRequest } from './hop-request'

/** A mark on the request that the middleware is given. */
const hopKey: Key<HopCall> = Symbol('hop')

/** An answer from `next`, with what it was made from. */
type Opened = OpenResponse & { readonly incoming?: Incoming; readonly run?: Run }

const unwanted = lazy(() => make('Aborted', 'the hop has ended without this answer'))

/** One pass of a hop through the middleware. */
class HopCall {
  private active = true
  private readonly hop: HopRequest
  private readonly runs: Run[] = []
  private readonly sent: Outgoing[] = []
  private readonly sendsBefore: number
  /** The answer that was read last. */
  private read: Incoming | undefined
  /** Whether the body of an answer was left unread. */
  private skipped = false

  constructor(
    private readonly next: Wire,
    private readonly outgoing: Outgoing,
    private readonly outer: Run,
  ) {
    this.hop = new HopRequest(outgoing, outer.cell.jar)
    this.sendsBefore = outer.sends
  }

  /** Runs the middleware, and gives the interpreter what it answers. */
  async through(middleware: Runner): Promise<Incoming> {
    const { outer, hop } = this
    const request = markRequest(hop.shown, hopKey, this)
    let kept: Run | undefined
    try {
      outer.throwIfCancelled()
      const opened: Opened = orThrow(
        await outer.race(
          outer.streaming ? middleware.open(request) : middleware.send(request).then(map(asOpen)),
        ),
      )
      const { head, incoming, run } = opened
      if (!incoming || !run) return this.fromWhole(head)
      kept = run
      outer.onCancel((error) => run.cancel(error))
      const { body, timings, arrived, delivery } = incoming
      body.whenOver(() => run.close())
      const rewriting = { given: this.outgoing, sent: this.sent }
      return new Incoming(head, body, timings, arrived, { ...delivery, rewriting })
    } catch (error) {
      // The head of an answer whose body broke off has set its cookies all the same.
      const broken = this.read?.body.failure && this.read.headers
      if (broken)
        outer.cell.update((jar) =>
          storeCookies(jar, broken, this.outgoing.target, outer.platform.clock.epoch()),
        )
      throw updateContext(toHttpError(error), {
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
      run = this.outer.sharingChild(markRequest(this.hop.takeBack(request), hopKey, undefined))
      this.runs.push(run)
      const noted: Wire = (outgoing, own) => {
        this.sent.push(outgoing)
        return this.next(outgoing, own)
      }
      return right(await take(await this.hop.send(noted, run), run))
    } catch (error) {
      return left(run?.withContext(error) ?? withRequestContext(request, error))
    }
  }

  private countSends(): number {
    return (this.outer.sends = this.runs.reduce((sum, run) => sum + run.sends, this.sendsBefore))
  }

  private fromWhole(response: Response): Incoming {
    const { read } = this
    const body = wholeBody(response.body, response.trailers)
    const arrived = read?.arrived ?? this.outer.platform.clock.now()
    return new Incoming(response, body, (read ?? this.outgoing).timings, arrived, {
      codings: [],
      decoded: true,
      url: read?.delivery.url,
      reported: true,
      partial: this.skipped || !!read?.delivery.partial,
      // The middleware has had it from a request of its own making, or from another client.
      foreign: response.url !== '' && !this.runs.some((run) => run.request === response.request),
      rewriting: { given: this.outgoing, sent: this.sent },
    })
  }
}

/** The first of the list is the outermost. `standard` has the features that every client has. */
export const eachHop = (
  list: ReadonlyArray<Middleware>,
  standard: ChainParts,
): Feature<Outgoing> => ({
  start: (next) => {
    // A request that a middleware has made from nothing is no hop yet, and needs a run of its own.
    const alone = runnerOf(startChain(standard, next, 'eachHop'))
    const runnerFor = (request: Request): Runner => requestMark(request, hopKey) ?? alone
    const middleware = withMiddleware(list, {
      send: (request) => runnerFor(request).send(request),
      open: (request) => runnerFor(request).open(request),
    })
    return { send: (outgoing, run) => new HopCall(next, outgoing, run).through(middleware) }
  },
})
