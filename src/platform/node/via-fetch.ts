// Sends through the global fetch in place of sockets, once `fp-useragent/via-fetch` is imported.

import type { Wire } from '../../core/feature'
import type { Incoming } from '../../core/incoming'
import type { Outgoing } from '../../core/outgoing'
import type { Run } from '../../core/run'
import { lazy } from '../../shared/memo'
import type { Fetch } from '../web/fetch-exchange'
import { withoutSocketSettings } from '../web/fetch-request'
import { fetchNetwork } from '../web/network'

/** The method and URL of each of the calls of the global fetch that the present code runs inside. */
const enclosing = lazy(
  () =>
    new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)<ReadonlyArray<string>>(),
)

// A wrapper that changes the URL on each pass would never repeat one.
const maxDepth = 4

/**
 * The global fetch may be one from `Client.toFetch`, or lead to one. A request that comes back in
 * that way takes the sockets. Another one, such as a mock's handler makes, goes to fetch again.
 */
export const viaFetch = (sockets: Wire, outgoing: Outgoing, run: Run): Promise<Incoming> => {
  const call = `${outgoing.request.method} ${outgoing.target.href}`
  const calls = enclosing().getStore() ?? []
  if (calls.includes(call) || calls.length >= maxDepth) return sockets(outgoing, run)
  const fetch: Fetch = (href, init) =>
    enclosing().run([...calls, call], () => globalThis.fetch(href, init))
  return fetchNetwork({ fetch }).wire(withoutSocketSettings(outgoing), run)
}
