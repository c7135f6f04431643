// What an HTTP proxy is told: its own headers and its login, on CONNECT and on a request that it forwards.

import type { Reply } from '../../../core/digest-logins'
import type { Incoming } from '../../../core/incoming'
import type { Outgoing } from '../../../core/outgoing'
import type { Headers } from '../../../message/headers/fields'
import { type Message, proxyFields } from '../../../rules/digest'
import { utf8OrAsIs } from '../../../shared/bytes'
import { authority } from '../../../uri/target'
import type { Route, Via } from './route'

/** Calls `send` with the headers for the proxy, and again if the proxy asks for Digest. */
export const loggingIn = <A extends Reply>(
  { dialler }: Route,
  via: Via,
  message: Message,
  send: (headers: Headers) => Promise<A>,
  discard: (reply: A) => void,
): Promise<A> => {
  const { headers, authorization, login } = via
  const sendWith = (value = authorization): Promise<A> =>
    send(value === undefined ? headers : [...headers, ['Proxy-Authorization', value]])
  if (!login) return sendWith()
  const [user, password] = [utf8OrAsIs(login.user), utf8OrAsIs(login.password)]
  const asker = { ...proxyFields, space: authority(via.proxy), user, password }
  return dialler.logins.send(asker, message, sendWith, discard)
}

/** RFC 9110 §7.6.1: a proxy passes on no header that Connection names. */
const forOneHop = (headers: Headers): Headers => {
  const names = new Set(
    headers
      .map(([name]) => name)
      .filter((name) => !/^proxy-(?:authorization|connection)$/i.test(name)),
  )
  return names.size === 0 ? headers : [...headers, ['Connection', [...names].join(', ')]]
}

/** Hands a plain request to the proxy. */
export const forward = (
  route: Route,
  via: Via,
  outgoing: Outgoing,
  send: (outgoing: Outgoing) => Promise<Incoming>,
): Promise<Incoming> =>
  loggingIn(
    route,
    via,
    { method: outgoing.request.method, uri: outgoing.target.href, body: outgoing.request.body },
    (own) => send({ ...outgoing, headers: [...outgoing.headers, ...forOneHop(own)] }),
    ({ body }) => body.discard(),
  )
