// The wire of a real client.

import type { Network } from '../../client/client'
import type { NetworkOptions } from '../../client/options'
import { sendListenerKey, type Wire } from '../../core/feature'
import type { Incoming } from '../../core/incoming'
import type { Outgoing } from '../../core/outgoing'
import type { Run } from '../../core/run'
import { withoutFields } from '../../message/headers/fields'
import { isReadOnce } from '../../message/request/request'
import { fetchNetwork } from '../web/network'
import { isViaFetch } from '../web/via-fetch-switch'
import { resolverFor } from './dns/options'
import { Pool } from './http1/pool'
import { sendHttp1 } from './http1/wire'
import { Http2Wire } from './http2/wire'
import { forward } from './net/proxy'
import { newDialler, type Route, routeOf } from './net/route'
import { Keeper } from './reuse'
import { expectsContinue } from './socket-exchange'
import { viaFetch } from './via-fetch'

/** What to send once more, on a new connection, where the answer says that the server did nothing. */
const secondTry = (outgoing: Outgoing, { status }: Incoming): Outgoing | undefined => {
  // RFC 9110 §15.5.20: the connection leads to the wrong server.
  if (status === 421 && !isReadOnce(outgoing.request.body)) return outgoing
  // §10.1.1: something on the way does not know the expectation.
  if (status === 417 && expectsContinue(outgoing))
    return { ...outgoing, headers: withoutFields(outgoing.headers, 'expect') }
  return undefined
}

const socketNetwork = (options: NetworkOptions): Network => {
  const keeper = new Keeper(options)
  const pool = new Pool(keeper)
  const http2 = new Http2Wire(pool)
  const dialler = newDialler(resolverFor(options))

  const exchange = (
    route: Route,
    outgoing: Outgoing,
    run: Run,
    fresh?: 'fresh',
  ): Promise<Incoming> => {
    const { httpVersion } = outgoing.request.settings
    // Without TLS there is no ALPN, and so no way to ask.
    return httpVersion === '2-prior-knowledge' || (httpVersion === '2' && route.tls)
      ? http2.send(route, outgoing, run, fresh)
      : sendHttp1(pool, route, outgoing, run, fresh)
  }
  const send = (route: Route, outgoing: Outgoing, run: Run): Promise<Incoming> =>
    exchange(route, outgoing, run).then((incoming) => {
      const again = secondTry(outgoing, incoming)
      if (!again) return incoming
      incoming.body.discard()
      return exchange(route, again, run, 'fresh')
    })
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
