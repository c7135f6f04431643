// The wire of a real client.

import type { Network } from '../../client/client'
import type { NetworkOptions } from '../../client/options'
import { sendListenerKey, type Wire } from '../../core/feature'
import { override } from '../../message/request/settings'
import { fetchNetwork } from '../web/network'
import { isViaFetch } from '../web/via-fetch-switch'
import { defaultPoolOptions, Pool } from './http1/pool'
import { sendHttp1 } from './http1/wire'
import { Http2Wire } from './http2/wire'
import { routeOf } from './net/route'
import { TlsProfiles } from './net/tls'
import { viaFetch } from './via-fetch'

const socketNetwork = ({ maxConnections, keepAlive, lookup }: NetworkOptions): Network => {
  const pool = new Pool(override(defaultPoolOptions, { maxConnections, keepAlive }))
  const http2 = new Http2Wire(pool)
  const profiles = new TlsProfiles()
  const sockets: Wire = (outgoing, run) => {
    const route = routeOf(outgoing, profiles, lookup, run.background)
    run.get(sendListenerKey)?.awaitsConnection()
    const { httpVersion } = outgoing.request.settings
    // Without TLS there is no ALPN, and so no way to ask.
    return httpVersion === '2-prior-knowledge' || (httpVersion === '2' && route.tls)
      ? http2.send(route, outgoing, run)
      : sendHttp1(pool, route, outgoing, run)
  }
  return {
    wire: (outgoing, run) =>
      isViaFetch() ? viaFetch(sockets, outgoing, run) : sockets(outgoing, run),
    close: () => {
      pool.close()
      http2.close()
    },
  }
}

export const nodeNetwork = (options: NetworkOptions): Network =>
  options.fetch ? fetchNetwork(options) : socketNetwork(options)
