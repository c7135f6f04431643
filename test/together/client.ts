// The client of a plan, which all its users share.

import { flow, identity, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as U from '../../src'
import { instrument } from '../../src/opentelemetry'
import { afterTest, tempDir } from '../support/cleanup'
import { newClient, succeeds } from '../support/outcomes'
import { lookupOf } from '../support/servers'
import { isAnonymous, type Plan, users } from './plan'
import { type Site, tokenSeconds } from './site'

const lookup = lookupOf('127.0.0.1')

const caches = {
  none: () => undefined,
  memory: () => U.Cache.memory(),
  directory: () => U.Cache.directory(tempDir()),
  store: () => U.Cache.from(new Map()),
}

/** It stands for a program's own context: neither the server nor the cache goes by it. */
const callerOf = ({ headers }: U.Request) => U.Headers.getAll('X-Caller')(headers)[0] ?? users[0]

const perUser =
  (middlewareFor: (user: string) => U.Middleware): U.Middleware =>
  (next) => {
    const sends = new Map<string, U.Send>(users.map((user) => [user, middlewareFor(user)(next)]))
    return (request) =>
      (/\/token\?/.test(request.url) ? next : sends.get(callerOf(request))!)(request)
  }

const changing =
  (change: U.Combinator): U.Middleware =>
  (next) =>
    flow(change, next)

/** Gives each user's view of the client, which prepares that user's requests. */
export const clientsFor = async (plan: Plan, site: Site) => {
  const { login } = plan
  const route = U.withHttpVersion(plan.http2 ? '2-prior-knowledge' : '1.1')
  const other = newClient({ lookup })
  const obtain = (user: string) => async () => {
    site.obtaining++
    const result = await pipe(
      route(U.POST(`${site.api}/token?user=${user}`)),
      (plan.sameClient ? client : other).send,
      TE.map((response) => ({ token: U.Response.text(response), expiresIn: tokenSeconds })),
    )()
    site.obtaining--
    return result
  }
  const forGood = (user: string) => U.withBearer(`${user}.lasting`)
  const tokens = perUser((user) => {
    if (login.startsWith('refreshingBearer')) return U.refreshingBearer(obtain(user))
    if (login === 'withBearer in middleware') return changing(forGood(user))
    // A hop may go to any host, so a middleware of `eachHop` looks first.
    const wants = ({ url }: U.Request) => url.startsWith(site.api) && !isAnonymous(plan, user)
    return changing((request) => (wants(request) ? forGood(user)(request) : request))
  })
  const client: U.Client = newClient({
    lookup,
    cache: caches[plan.cache](),
    robots: plan.robots ? U.Robots.obey({ agent: 'FooBot' }) : undefined,
    rateLimit: plan.rateLimit ? U.RateLimit.perHost({ requests: 1, per: 5 }) : undefined,
    recorder: plan.recorder ? U.Har.recorder()() : undefined,
    maxConnections: plan.oneConnection ? 1 : undefined,
    middleware: login.endsWith('in middleware') ? [tokens] : [],
    eachHop: [
      ...(plan.eachHop ? [changing(U.withHeader('X-Hop', 'seen'))] : []),
      ...(login.endsWith('in eachHop') ? [tokens] : []),
    ],
  })
  if (plan.tracing) afterTest(instrument()())

  const viewOf = async (user: string) => {
    const own =
      plan.session || login === 'cookie' ? await succeeds(U.Session.open({ client })) : client
    const prepare = flow(
      route,
      U.withHeader('X-Caller', user),
      plan.retries ? U.withRetry({ limit: 3, baseDelay: 10 }) : identity,
      login === 'withBearer' ? forGood(user) : identity,
      login === 'Digest' ? U.withDigestAuth(user, 'password') : identity,
    )
    if (login === 'cookie')
      await succeeds(own.send(prepare(U.POST(`${site.api}/login?user=${user}`))))
    return [user, { client: own, prepare }] as const
  }
  return new Map(await Promise.all(users.map(viewOf)))
}
