// What the cache modes of fetch tell the caches on the way: the Fetch Standard's "HTTP-network-or-cache fetch".

import type { Feature, Run } from '../../core/feature'
import { invalidRequest } from '../../message/errors/failures'
import type { Headers } from '../../message/headers/fields'
import { setting } from '../../message/request/combinator'
import { type Hop, leavesOpen, withFields } from '../../message/request/hop'
import type { Combinator } from '../../message/request/request'
import { type CacheMode, nullIfUndefined } from '../../message/request/settings'

const uncached: Headers = [
  ['Pragma', 'no-cache'],
  ['Cache-Control', 'no-cache'],
]

const fieldsFor: Partial<Record<CacheMode, Headers>> = {
  'no-store': uncached,
  reload: uncached,
  'no-cache': [['Cache-Control', 'max-age=0']],
}

const underMode = (hop: Hop, mode: CacheMode, hasCache: boolean, run: Run): Hop => {
  run.throwIfCancelled()
  // A browser adds the headers itself. Ours would need another origin's leave.
  if (run.platform.isBrowser?.()) return hop
  if (mode === 'only-if-cached' && !hasCache)
    throw invalidRequest("withCacheMode('only-if-cached') needs a client with a cache")
  return withFields(
    hop,
    (fieldsFor[mode] ?? []).filter(([name]) => leavesOpen(hop.request, name.toLowerCase())),
  )
}

export const wantsCacheMode = ({ request }: Hop): boolean => !!request.settings.cacheMode

/** Every client has this, since a mode also speaks to the caches of others. */
export const cacheMode = ({ hasCache }: { readonly hasCache: boolean }): Feature => ({
  start: (next) => ({
    send: (hop, run) => {
      const mode = hop.request.settings.cacheMode
      return next(mode ? underMode(hop, mode, hasCache, run) : hop, run)
    },
  }),
})

/** Says how the client's cache, and those on the way, may be used. The modes are those of fetch. */
export const withCacheMode = (mode: CacheMode): Combinator =>
  setting({ cacheMode: nullIfUndefined(mode) })
