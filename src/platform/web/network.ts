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

export const fetchNetwork = (options: NetworkOptions): Network => {
  const unsupported = socketOptions.find((name) => options[name] !== undefined)
  return {
    wire: (outgoing, run) =>
      new Promise((answered, failed) => {
        if (unsupported) throw cannotHonour(`the client's option ${unsupported}`)
        new FetchExchange(outgoing, run, { answered, failed }).start(options.fetch)
      }),
    // The connections are the platform's.
    close: constVoid,
  }
}
