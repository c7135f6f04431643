// Runs requests over a wire. Buffering and streaming differ only in how they take the last answer.

import { type Either, left, right } from 'fp-ts/Either'
import { identity } from 'fp-ts/function'
import { emptyJar } from '../cookie/store'
import { observing, publishError, tracing } from '../features/debug/debug'
import { answeringDigest } from '../features/digest/digest'
import type { HttpError } from '../message/errors/error-types'
import { refuse, toHttpError } from '../message/errors/failures'
import { attribute } from '../message/errors/http-error'
import type { Request } from '../message/request/request'
import type { Response } from '../message/response/response'
import { noBytes, standalone } from '../shared/bytes'
import { isObject, kindOf } from '../shared/describe'
import { maskBadUrl } from '../shared/secrets'
import { youngRecord } from '../shared/young'
import { receivePieces, receiveWhole, responseOf } from './body/receive'
import { keepingCookies } from './cookies'
import type { OpenResponse } from './open-response'
import type { Platform } from './platform'
import { preparing } from './prepare'
import { followingRedirects } from './redirects'
import { extra, installed } from './registry'
import { Run } from './run'
import type { Incoming, Step, Wire, WireFeature } from './wire'

/** The features around a wire, on a platform. */
export interface Interpreter {
  readonly step: Step
  readonly platform: Platform
}

/** Names the request in an error that comes from outside any run. */
export const aboutRequest = (request: Request, error: HttpError): HttpError => {
  const { method, url, settings } = Object(request) as Partial<Request>
  return attribute(error, {
    method: typeof method === 'string' ? maskBadUrl(method) : '',
    url: typeof url === 'string' ? maskBadUrl(url, settings?.secrets) : '',
    requestSent: error.requestSent,
    cookies: settings?.cookies ?? emptyJar,
    secrets: settings?.secrets,
  })
}

const failed = (
  thrown: unknown,
  request: Request,
  run: Run | undefined,
  platform: Platform,
): HttpError => {
  run?.close()
  const error = run?.blame(toHttpError(thrown)) ?? aboutRequest(request, toHttpError(thrown))
  publishError(error, platform)
  return error
}

export const isRequest = (value: unknown): boolean => isObject(value) && isObject(value.settings)

export const requestProblem = (value: unknown): string | undefined =>
  isRequest(value) ? undefined : `expected a Request, such as GET(url), got ${kindOf(value)}`

const start = (request: Request, platform: Platform): Run => {
  refuse(requestProblem(request))
  return new Run(request, platform, installed.settingsProblem)
}

const toOpenResponse = (step: Step, incoming: Incoming, run: Run): OpenResponse => {
  const pull = receivePieces(incoming, run)
  const fail = (error: unknown): Promise<never> =>
    Promise.reject(failed(error, run.request, run, run.platform))
  const retries = run.request.settings.retry.limit > 0
  return {
    head: responseOf(incoming, run, noBytes),
    arrived: incoming.body.ended,
    trailers: () => incoming.body.trailers,
    next: () => pull().then((piece) => piece && standalone(piece), fail),
    resume: retries
      ? (sink) => extra('resume')(step, incoming, pull, run, sink).catch(fail)
      : undefined,
    close: () => {
      incoming.body.discard()
      run.close()
    },
  }
}

/** `around` has the client's own features, and `cached` tells whether a cache is among them. */
export const interpreterFor = (
  wire: Wire,
  platform: Platform,
  around: WireFeature = identity,
  cached?: boolean,
): Interpreter => {
  const hop = preparing(around(tracing(observing(wire, platform), platform)), cached)
  return { step: followingRedirects(answeringDigest(keepingCookies(hop))), platform }
}

/** Runs a request, and reads its whole answer. */
export const runWhole = async (
  { step, platform }: Interpreter,
  request: Request,
): Promise<Either<HttpError, Response>> => {
  let run: Run | undefined
  try {
    run = start(request, platform)
    const response = await (request.settings.retry.limit > 0
      ? extra('retry')(step, receiveWhole, run)
      : receiveWhole(await step(run.hop, run), run))
    run.close()
    return youngRecord(right(response))
  } catch (error) {
    return left(failed(error, request, run, platform))
  }
}

/** Runs a request as far as the head of its answer. The caller must close what it gets. */
export const runOpen = async (
  { step, platform }: Interpreter,
  request: Request,
): Promise<Either<HttpError, OpenResponse>> => {
  let run: Run | undefined
  let incoming: Incoming | undefined
  try {
    run = start(request, platform)
    run.streaming = true
    incoming = await (request.settings.retry.limit > 0
      ? extra('retry')(step, identity, run)
      : step(run.hop, run))
    return right(toOpenResponse(step, incoming, run))
  } catch (error) {
    incoming?.body.discard()
    return left(failed(error, request, run, platform))
  }
}
