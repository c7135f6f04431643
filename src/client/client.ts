import { isLeft, left } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { Task } from 'fp-ts/Task'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { HttpError } from '../message/errors/error-types'
import { invalidRequest } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import type { Response, ResponseHead, StreamingResponse } from '../message/response/response'
import { override, type Overrides } from '../message/request/settings'
import {
  callback,
  count,
  duration,
  optionsProblem,
  type Rule,
} from '../message/request/settings-check'
import { isList } from '../shared/describe'
import { lazy } from '../shared/lazy'
import { saveTo } from './download'
import { aboutRequest, interpreter } from '../interpreter/interpreter'
import { type Middleware, withMiddleware } from './middleware'
import { network } from '../platform/node/network'
import { defaultPoolOptions, type PoolOptions } from '../platform/node/http1/pool'
import { lend } from './streaming'
import { type Transport, wireOf } from '../interpreter/transport'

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

/** What sets a client apart from the default one. */
export interface ClientOptions extends Overrides<PoolOptions> {
  /** The first is the outermost. */
  readonly middleware?: ReadonlyArray<Middleware> | undefined
  readonly transport?: Transport | undefined
}

const rules: Readonly<Record<keyof ClientOptions, Rule>> = {
  maxConnections: {
    expected: 'a whole number, 1 or more',
    accepts: (n) => n !== 0 && count.accepts(n),
  },
  keepAlive: duration,
  middleware: {
    expected: 'a list of functions',
    accepts: (list) => isList(list) && list.every(callback.accepts),
  },
  transport: callback,
}

/** Makes a client with its own pool. It need not be closed for the process to end. */
export const make =
  (options: ClientOptions = {}): IO<Client> =>
  () => {
    const { middleware, transport, ...poolOptions } = { ...options }
    const net = network(override(defaultPoolOptions, poolOptions))
    const bare = interpreter(transport ? wireOf(transport) : net.wire)
    const { fetch, open } = middleware ? withMiddleware(middleware, bare) : bare

    let problem = optionsProblem('Client.make', rules, { ...options })
    const refusal = (request: Request) =>
      problem === undefined
        ? undefined
        : Promise.resolve(left(aboutRequest(request, invalidRequest(problem))))

    const sendStream: Client['sendStream'] = (use) => (request) => async () => {
      const opened = await (refusal(request) ?? open(request))
      return isLeft(opened) ? opened : lend(opened.right, use)
    }
    return {
      send: (request) => () => refusal(request) ?? fetch(request),
      sendStream,
      download: (path) => sendStream(saveTo(path)),
      close: () => {
        problem = 'the client is closed'
        return Promise.resolve(net.close())
      },
    }
  }

const defaultClient = lazy(make())

/** Sends a request and reads its whole answer. Any status is a `Right`. */
export const send = (request: Request): TaskEither<HttpError, Response> =>
  defaultClient().send(request)

/**
 * Sends a request and hands the answer to `use` as soon as its head has come. The connection is
 * released however `use` ends. If the body fails while `use` reads it, that error is the result.
 */
export const sendStream =
  <E, A>(use: (response: StreamingResponse) => TaskEither<E, A>) =>
  (request: Request): TaskEither<HttpError | E, A> =>
    defaultClient().sendStream(use)(request)

/** Streams a 2xx answer to a file. On any failure, a file that was there stays as it was. */
export const download =
  (path: string) =>
  (request: Request): TaskEither<HttpError, ResponseHead> =>
    defaultClient().download(path)(request)
