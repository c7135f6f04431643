// What `toFetch` needs of the platform's own fetch.

import type { OwnFetch } from '../../toolkit/to-fetch/to-fetch'
import { fetchKind, isForbidden } from './fetch-kind'

/** The global is read at once, because what `toFetch` makes may take its place. */
export const ownFetch = (): OwnFetch => {
  const own = globalThis.fetch
  return {
    fetch: (input, init) => own(input, init),
    isBrowser: () => fetchKind() === 'browser',
    isForbidden,
  }
}
