import { isLeft, left } from 'fp-ts/Either'
import type { Task } from 'fp-ts/Task'
import type { TaskEither } from 'fp-ts/TaskEither'
import { aboutRequest, interpreter } from '../interpreter/interpreter'
import { noFiles, type Platform } from '../interpreter/platform'
import { transportWire } from '../interpreter/transport'
import type { Network } from '../interpreter/wire'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import { optionsProblem } from '../message/request/settings-check'
import type { Response, ResponseHead, StreamingResponse } from '../message/response/response'
import { saveTo } from './download'
import { withMiddleware } from './middleware'
import { type ClientOptions, clientRules } from './options'
import { useStream } from './streaming'

/** The three ways to run a request, over one pool of connections. Each is as at the root. */
export interface Client {
  readonly send: (request: Request) => TaskEither<HttpError, Response>
  readonly sendStream: <E, A>(
    use: (response: StreamingResponse) => TaskEither<E, A>,
  ) => (request: Request) => TaskEither<HttpError | E, A>
  readonly download: (path: string) => (request: Request) => TaskEither<HttpError, ResponseHead>
  /** Closes idle connections now, and the others when their requests end. New ones are refused. */
  readonly close: Task<void>
}

/** A platform, and the network that it has. */
export interface Runtime {
  readonly platform: Platform
  readonly connect: (options: ClientOptions) => Network
}

export const makeClient = ({ platform, connect }: Runtime, given: ClientOptions): Client => {
  const options = { ...given }
  const { middleware, transport } = options
  const network = connect(options)
  const bare = interpreter(transport ? transportWire(transport) : network.wire, platform)
  const { send, open } = middleware ? withMiddleware(middleware, bare) : bare

  let problem = optionsProblem('Client.make', clientRules, options)
  const refusal = (request: Request) =>
    problem === undefined
      ? undefined
      : Promise.resolve(left(aboutRequest(request, invalidRequest(problem))))

  const sendStream: Client['sendStream'] = (use) => (request) => async () => {
    const opened = await (refusal(request) ?? open(request))
    return isLeft(opened) ? opened : useStream(opened.right, use)
  }
  const { files, clock } = platform
  return {
    send: (request) => () => refusal(request) ?? send(request),
    sendStream,
    download: (path) =>
      files
        ? sendStream(saveTo(path, files, clock))
        : (request) => () => Promise.resolve(left(aboutRequest(request, noFiles('download')))),
    close: () => {
      problem = 'the client is closed'
      return Promise.resolve(network.close())
    },
  }
}
