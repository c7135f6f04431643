import { left } from 'fp-ts/Either'
import type { Task } from 'fp-ts/Task'
import type { TaskEither } from 'fp-ts/TaskEither'
import { type ChainParts, startChain } from '../core/chain'
import type { Wire } from '../core/feature'
import { type Runner, runnerOf } from '../core/interpreter'
import { transportWire } from '../core/transport'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest, withRequestContext } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import type { Response, ResponseHead, StreamingResponse } from '../message/response/response'
import { shareDefaults, withDefaults } from './defaults'
import { downloadWith } from './download'
import { withMiddleware } from './middleware'
import type { BaseOptions, NetworkOptions } from './options'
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

/** The wire of a client, and the connections behind it. */
export interface Network {
  readonly wire: Wire
  /** Closes idle connections now, and the others when their requests end. */
  readonly close: () => void
}

/** A platform, with its network and the features that every client has there. */
export interface Runtime extends ChainParts {
  readonly connect: (options: NetworkOptions) => Network
}

/** With a `problem`, it refuses each request. */
export const makeClient = (runtime: Runtime, options: BaseOptions, problem?: string): Client => {
  const { defaults, middleware, transport } = options
  const network = runtime.connect(options)
  const chain = startChain(runtime, transport ? transportWire(transport) : network.wire)
  const inner = middleware ? withMiddleware(middleware, runnerOf(chain)) : runnerOf(chain)
  const refusal = (request: Request) =>
    problem === undefined
      ? undefined
      : Promise.resolve(left(withRequestContext(request, invalidRequest(problem))))
  const refusing: Runner = {
    send: (request) => refusal(request) ?? inner.send(request),
    open: (request) => refusal(request) ?? inner.open(request),
  }
  const runner = defaults ? withDefaults(defaults, refusing) : refusing

  const client: Client = {
    send: (request) => () => runner.send(request),
    sendStream: (use) => streamWith(runner.open, use),
    download: (path) => downloadWith(runner.open, runtime.platform, path),
    close: () => {
      problem = 'the client is closed'
      chain.close()
      network.close()
      return Promise.resolve()
    },
  }
  shareDefaults(runner, client.send, client.sendStream)
  return client
}
