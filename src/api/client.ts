import { identity } from 'fp-ts/function'
import type { IO } from 'fp-ts/IO'
import type { Client } from '../client/client'
import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { install } from '../core/registry'
import { cacheMode } from '../features/cache/mode'
import type { Combinator } from '../message/request/request'
import { fetchBody } from '../platform/web/fetch-body'
import { installIntegrity } from '../platform/web/integrity'
import { ownFetch } from '../platform/web/own-fetch'
import { fetchOver } from '../toolkit/to-fetch/to-fetch'
import { clientFor, type ClientOptions } from './client-options'

export { isStreaming } from '../client/middleware'

/** Makes a client with its own pool. It need not be closed for the process to end. */
export const make =
  (options: ClientOptions = {}): IO<Client> =>
  () =>
    clientFor(options)

/**
 * A `fetch` for an SDK, which sends through this client or session. `configure` is applied to each
 * request. Here alone a failure rejects, as fetch does: with a `TypeError` whose `cause` is the `HttpError`.
 *
 * @example
 * ```ts
 * const fetch = Client.toFetch(Stub.client(() => Response.make(200, {}, 'hello')))
 * assert.equal(await (await fetch('https://example.test/')).text(), 'hello')
 * ```
 */
export const toFetch = (client: Client, configure: Combinator = identity): typeof fetch => {
  // A web bundle may have none of the combinators that bring these.
  install({ layOut, upload, fetchBody, cacheMode: cacheMode({ hasCache: false }) })
  installIntegrity()
  return fetchOver(client, configure, ownFetch())
}
