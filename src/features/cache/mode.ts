// What the cache modes of fetch tell the caches on the way: the Fetch Standard's "HTTP-network-or-cache fetch".

import type { Extras } from '../../core/registry'
import { invalidRequest } from '../../message/errors/failures'
import type { Headers } from '../../message/headers/fields'
import { leavesOpen, withFields } from '../../message/request/hop'
import { configure } from '../../message/request/request'
import type { CacheMode } from '../../message/request/settings'

const uncached: Headers = [
  ['Pragma', 'no-cache'],
  ['Cache-Control', 'no-cache'],
]

const fieldsFor: Partial<Record<CacheMode, Headers>> = {
  'no-store': uncached,
  reload: uncached,
  'no-cache': [['Cache-Control', 'max-age=0']],
}

export const cacheMode: Extras['cacheMode'] = (hop, platform, cached) => {
  const { request, target } = hop
  const { cacheMode: mode = 'default', fetchOptions } = request.settings
  // A browser adds the headers itself. Ours would need another origin's leave.
  if (platform.hasOwnCache?.()) {
    const forced = mode === 'only-if-cached' && ({ mode: 'same-origin' } as const)
    const options = { ...forced, ...fetchOptions, cache: mode }
    return { request: configure(request, { fetchOptions: options }), target }
  }
  if (mode === 'only-if-cached' && !cached)
    throw invalidRequest("withCacheMode('only-if-cached') needs a client with a cache")
  return withFields(
    hop,
    (fieldsFor[mode] ?? []).filter(([name]) => leavesOpen(request, name.toLowerCase())),
  )
}
