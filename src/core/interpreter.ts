// Runs requests through a chain. Buffering and streaming differ only in how they take the last answer.

import { type Either, left, right } from 'fp-ts/Either'
import type { CookieJar } from '../cookie/store'
import type { HttpError } from '../message/errors/error-types'
import { refuse, withRequestContext } from '../message/errors/failures'
import type { Headers } from '../message/headers/fields'
import {
  type Combinator,
  type Request,
  requestMark,
  requestProblem,
} from '../message/request/request'
import type { Response } from '../message/response/response'
import { noBytes, standalone } from '../shared/bytes'
import type { Key } from '../shared/key'
import { shortLivedRecord } from '../shared/pretenuring'
import type { Pull } from './body/pull'
import { receivePieces, receiveWhole, responseOf } from './body/receive'
import type { DownloadSink, Incoming } from './incoming'
import type { Platform } from './platform'
import { type Interpreter, Run } from './run'

/** A response whose body has not been read. */
export interface OpenResponse {
  /** Its own body and trailers are empty. */
  readonly head: Response
  readonly next: Pull
  readonly trailers: () => Headers
  readonly close: () => void
  /** Whether all of the body had come with the head, so that reading it waits for no network. */
  readonly arrived?: boolean
  /** If a body that breaks off can go on, this reads it in place of `next`. It gives the jar as the last answer left it. */
  readonly resume?: ((sink: DownloadSink) => Promise<CookieJar>) | undefined
}

/** The two ways to run a request. */
export interface Runner {
  readonly send: (request: Request) => Promise<Either<HttpError, Response>>
  /** The caller must close what it gets. */
  readonly open: (request: Request) => Promise<Either<HttpError, OpenResponse>>
}

/** A mark on a request: a change that is made after those of any middleware. */
export const lastWordKey: Key<Combinator> = Symbol('last word')

/** Ends a run that has failed, if it had begun, and gives the error for its caller. */
const failed = (thrown: unknown, request: Request, platform: Platform, run?: Run): HttpError => {
  run?.close()
  const error = run?.withContext(thrown) ?? withRequestContext(request, thrown)
  platform.reportError?.(error)
  return error
}

const toOpenResponse = (incoming: Incoming, run: Run): OpenResponse => {
  const pull = receivePieces(incoming, run)
  const fail = (error: unknown): Promise<never> =>
    Promise.reject(failed(error, run.request, run.platform, run))
  const { resume } = incoming.delivery
  return {
    head: responseOf(incoming, run, noBytes),
    arrived: incoming.body.ended,
    trailers: () => incoming.body.trailers,
    next: () => pull().then((piece) => piece && standalone(piece), fail),
    resume: resume && ((sink) => resume(pull, sink).then(() => run.cell.jar, fail)),
    close: () => {
      incoming.body.discard()
      run.close()
    },
  }
}

const startRun = (interpreter: Interpreter, request: Request): Run => {
  refuse(requestProblem(request))
  return new Run(interpreter, requestMark(request, lastWordKey)?.(request) ?? request)
}

export const sendThrough = async (
  interpreter: Interpreter,
  request: Request,
): Promise<Either<HttpError, Response>> => {
  let run: Run | undefined
  try {
    run = startRun(interpreter, request)
    const response = await run.read(receiveWhole)
    run.close()
    return shortLivedRecord(right(response))
  } catch (error) {
    return left(failed(error, request, interpreter.platform, run))
  }
}

export const openThrough = async (
  interpreter: Interpreter,
  request: Request,
): Promise<Either<HttpError, OpenResponse>> => {
  let run: Run | undefined
  let incoming: Incoming | undefined
  try {
    run = startRun(interpreter, request)
    run.streaming = true
    incoming = await run.open()
    return right(toOpenResponse(incoming, run))
  } catch (error) {
    incoming?.body.discard()
    return left(failed(error, request, interpreter.platform, run))
  }
}

export const runnerOf = (interpreter: Interpreter): Runner => ({
  send: (request) => sendThrough(interpreter, request),
  open: (request) => openThrough(interpreter, request),
})
