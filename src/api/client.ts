import type { IO } from 'fp-ts/IO'
import { type Client, makeClient } from '../client/client'
import type { ClientOptions } from '../client/options'
import { runtime } from './runtime'

export { isStreaming } from '../client/middleware'

/** Makes a client with its own pool. It need not be closed for the process to end. */
export const make =
  (options: ClientOptions = {}): IO<Client> =>
  () =>
    makeClient(runtime, options)
