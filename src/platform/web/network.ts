// The wire of a client that sends through fetch.

import { constVoid } from 'fp-ts/function'
import type { Network } from '../../client/client'
import type { NetworkOptions } from '../../client/options'
import { FetchExchange } from './fetch-exchange'
import { cannotHonour } from './fetch-request'

const socketOptions = [
  'maxConnections',
  'keepAlive',
  'maxIdleConnections',
  'maxConnectionAge',
  'lookup',
  'dns',
] as const

/** Why a client that sends through fetch cannot have these options. */
export const fetchNetworkProblem = (options: NetworkOptions): string | undefined => {
  const unsupported = socketOptions.find((name) => options[name] !== undefined)
  return unsupported && cannotHonour(`the client's option ${unsupported}`).message
}

export const fetchNetwork = ({ fetch }: NetworkOptions): Network => ({
  wire: (outgoing, run) =>
    new Promise((answered, failed) =>
      new FetchExchange(outgoing, run, { answered, failed }).start(fetch),
    ),
  // The connections are the platform's.
  close: constVoid,
})
