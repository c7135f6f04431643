// The wire of a real client.

import type { Network } from '../../client/client'
import type { NetworkOptions } from '../../client/options'
import type { Wire } from '../../core/feature'
import { sendListenerKey } from '../../core/send-listener'
import type { Incoming } from '../../core/incoming'
import type { Outgoing } from '../../core/outgoing'
import type { Run } from '../../core/run'
import { fetchNetwork } from '../web/network'
import { isViaFetch } from '../web/via-fetch-switch'
import { resolverFor } from './dns/lookup'
import { Pool } from './http1/pool'
import { sendHttp1 } from './http1/wire'
import { Http2Wire } from './http2/wire'
import { forward } from './net/proxy'
import { newDialler, type Route, routeOf } from './net/route'
import { Keeper } from './reuse'
import { viaFetch } from './via-fetch'

const socketNetwork = (options: NetworkOptions): Network => {
  const keeper = new Keeper(options)
  const pool = new Pool(keeper)
  const http2 = new Http2Wire(pool)
  const dialler = newDialler(resolverFor(options))

  const send = (route: Route, outgoing: Outgoing, run: Run): Promise<Incoming> => {
    const { httpVersion } = outgoing.request.settings
    // Without TLS there is no ALPN, and so no way to ask.
    return httpVersion === '2-prior-knowledge' || (httpVersion === '2' && route.tls)
      ? http2.send(route, outgoing, run)
      : sendHttp1(pool, route, outgoing, run)
  }
  const sockets: Wire = (outgoing, run) => {
    const route = routeOf(outgoing, dialler, run.background)
    run.get(sendListenerKey)?.awaitsConnection()
    return route.via?.forwards
      ? forward(route, route.via, outgoing, (whole) => send(route, whole, run))
      : send(route, outgoing, run)
  }
  return {
    wire: (outgoing, run) =>
      isViaFetch() ? viaFetch(sockets, outgoing, run) : sockets(outgoing, run),
    close: () => keeper.close(),
  }
}

export const nodeNetwork = (options: NetworkOptions): Network =>
  options.fetch ? fetchNetwork(options) : socketNetwork(options)
