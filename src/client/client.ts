import { left } from 'fp-ts/Either'
import type { Task } from 'fp-ts/Task'
import type { TaskEither } from 'fp-ts/TaskEither'
import {
  aboutRequest,
  type Interpreter,
  interpreterFor,
  runOpen,
  runWhole,
} from '../core/interpreter'
import type { Platform } from '../core/platform'
import { transportWire } from '../core/transport'
import type { Network, WireFeature } from '../core/wire'
import { aroundEachHop } from '../features/each-hop/each-hop'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import type { Response, ResponseHead, StreamingResponse } from '../message/response/response'
import { downloadWith } from './download'
import { type Runner, withMiddleware } from './middleware'
import { type ClientOptions, clientProblem, featuresOf } from './options'
import { recordingOf } from './recorder'
import { streamWith } from './streaming'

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

const runnerOf = (interpreter: Interpreter): Runner => ({
  send: (request) => runWhole(interpreter, request),
  open: (request) => runOpen(interpreter, request),
})

/**
 * From the wire outwards: the recorder, `eachHop`, the rate limit, the cache, robots, the interpreter's
 * own features, and the middleware.
 */
const assemble = (
  network: Network,
  platform: Platform,
  options: ClientOptions,
): Runner & Pick<Network, 'close'> => {
  const { middleware, eachHop, recorder, transport, cache } = options
  const carrier = transport ? transportWire(transport) : network.wire
  const wire = recordingOf(recorder)?.(carrier) ?? carrier
  const parts: Array<{ close?(): void }> = [network]
  const around: WireFeature = (next) =>
    featuresOf(options).reduce(
      (inner, { start }) => {
        const part = start(inner, platform)
        parts.unshift(part)
        return part.send
      },
      eachHop?.length
        ? aroundEachHop(eachHop, runnerOf(interpreterFor(wire, platform)))(next)
        : next,
    )
  const runner = runnerOf(interpreterFor(wire, platform, around, cache !== undefined))
  return {
    ...(middleware ? withMiddleware(middleware, runner) : runner),
    close: () => parts.forEach((part) => part.close?.()),
  }
}

export const makeClient = ({ platform, connect }: Runtime, given: ClientOptions): Client => {
  const options = { ...given }
  let problem = clientProblem(options, platform)
  const runner = assemble(connect(options), platform, problem === undefined ? options : {})

  const refusal = (request: Request) =>
    problem === undefined
      ? undefined
      : Promise.resolve(left(aboutRequest(request, invalidRequest(problem))))

  const open: Runner['open'] = (request) => refusal(request) ?? runner.open(request)
  return {
    send: (request) => () => refusal(request) ?? runner.send(request),
    sendStream: (use) => streamWith(open, use),
    download: (path) => downloadWith(open, platform, path),
    close: () => {
      problem = 'the client is closed'
      return Promise.resolve(runner.close())
    },
  }
}
