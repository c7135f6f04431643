import { noFiles } from '../../../core/platform'
import type { Store } from '../store'

/** `Cache.directory` is refused before it gets this far. */
export const directoryStore: (path: string, maxBytes: number) => Store = () => {
  throw noFiles('Cache.directory')
}
