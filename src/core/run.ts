// One run of a request, and what it is carried out by.

import type { HttpError } from '../message/errors/error-types'
import { callbackError, toHttpError } from '../message/errors/failures'
import { withContext } from '../message/errors/http-error'
import { firstHop, type Hop } from '../message/request/hop'
import type { Request } from '../message/request/request'
import type { Progress } from '../message/request/settings'
import type { Redirect, Response } from '../message/response/response'
import { isObject } from '../shared/describe'
import type { Key } from '../shared/key'
import type { Payload, SendBody, Upload } from './body/payload'
import type { Incoming } from './incoming'
import { cellFor, type JarCell } from './jar-cell'
import type { Outgoing } from './outgoing'
import type { AsyncContext, Platform } from './platform'
import { Scope } from './scope'

/** Takes a hop to its answer, or throws or rejects with an `HttpError`. Each feature wraps one step in another. */
export type Step<H extends Hop = Hop> = (hop: H, run: Run) => Promise<Incoming>

/** The code for a body that is more than a few bytes. A web bundle may have only some of it. */
export interface Uploads {
  /** Lays out a form, parts, a file or a stream. */
  readonly layOut: (hop: Hop, run: Run) => Outgoing | Promise<Outgoing>
  readonly upload: (payload: Payload, run: Run) => Upload
  /** Turns the pieces of an upload into a body for fetch, until the signal fires. */
  readonly fetchBody: (
    send: SendBody,
    payload: Payload,
    streamed: boolean,
    signal: AbortSignal,
  ) => Promise<ReadableStream | Uint8Array | Blob>
}

/** What carries out the runs of one client. */
export interface Interpreter {
  /** The whole chain. */
  readonly send: Step
  readonly platform: Platform
  readonly uploads: Uploads
  /** Whether code of the user's may change a hop, or make it wait, near the end of the chain. */
  readonly hasEachHop: boolean
}

type Reader = (incoming: Incoming, run: Run) => Response | Promise<Response>

export class Run extends Scope {
  readonly platform: Platform
  readonly started: number
  redirects: Redirect[] = []
  readonly cell: JarCell
  readonly first: Hop
  hop: Hop
  /** Whether the last body is to be read in pieces. */
  streaming = false
  /** Whether nobody waits for it, so that it must not keep the process alive. */
  background = false
  /** What will read the last answer, unless that is handed to the caller unread. */
  reader: Reader | undefined
  /** How often a server may have seen a request: in all, and before the present hop. */
  sends = 0
  sendsBeforeHop = 0
  /** The run whose work this one does a part of. */
  parent: Run | undefined
  private readonly context: AsyncContext | undefined
  private values: Map<symbol, unknown> | undefined

  /** Without a `hop` to start at, it checks the request, and may throw an `InvalidRequest`. */
  constructor(
    readonly interpreter: Interpreter,
    readonly request: Request,
    hop?: Hop,
  ) {
    super()
    const platform = (this.platform = interpreter.platform)
    this.context = platform.captureContext?.()
    this.started = platform.clock.now()
    this.hop = this.first = hop ?? firstHop(platform.locate?.(request) ?? request)
    this.cell = cellFor(request)
    this.watchSignalAndTimeout(request.settings)
  }

  /** What a step has kept under a key, for as long as the run lasts. */
  get<A>(key: Key<A>): A | undefined {
    return this.values?.get(key) as A | undefined
  }

  set<A>(key: Key<A>, value: A | undefined): void {
    this.values ??= new Map()
    this.values.set(key, value)
  }

  /** A run on the same client, with keys of its own. It may outlive this one, and must be closed. */
  child(request: Request, hop?: Hop): Run {
    return new Run(this.interpreter, request, hop)
  }

  /** A child that does a part of this run's work, and so shares its keys. */
  sharingChild(request: Request): Run {
    const child = this.child(request)
    child.values = this.values ??= new Map()
    child.background = this.background
    child.parent = this
    return child
  }

  /** Takes the run through the whole chain, as far as the head of its last answer. */
  open(): Promise<Incoming> {
    return this.interpreter.send(this.hop, this)
  }

  /** Like `open`, and reads that answer. */
  read(reader: Reader): Promise<Response> {
    this.reader = reader
    return this.open().then((incoming) => incoming.delivery.response ?? reader(incoming, this))
  }

  /** Names the present hop in an error that has no request yet. */
  withContext(thrown: unknown): HttpError {
    return withContext(toHttpError(thrown), {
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
