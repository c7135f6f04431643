// Lets a web bundle leave out the code that its program does not name. A combinator installs what
// it asks for: see `api/combinators.web.ts`. Only `api/` may import this file.

import { invalidRequest } from '../message/errors/failures'
import type { Hop } from '../message/request/hop'
import { lazy } from '../shared/memo'
import type { Features } from './chain'
import type { Feature } from './feature'
import type { Uploads } from './run'

export type Installable = Partial<Uploads> & Features

const installed: Installable = {}

export const install = (parts: Installable): void => void Object.assign(installed, parts)

const find = <N extends keyof Installable>(name: N): NonNullable<Installable[N]> => {
  const found = installed[name]
  if (found) return found
  throw invalidRequest(`this bundle leaves out ${name}; build the request with its combinators`)
}

export const installedUploads: Uploads = {
  layOut: (...given) => find('layOut')(...given),
  upload: (...given) => find('upload')(...given),
  fetchBody: (...given) => find('fetchBody')(...given),
}

/** Starts a feature when a hop first wants it, as its code may load late. It must need no `problem` or `close`. */
export const whenInstalled = <H extends Hop>(
  name: keyof Features,
  isWanted: (hop: Hop) => boolean = () => name in installed,
): Feature<H> => ({
  start: (next, platform) => {
    const started = lazy(() => (find(name) as unknown as Feature<H>).start(next, platform))
    return { send: (hop, run) => (isWanted(hop) ? started().send(hop, run) : next(hop, run)) }
  },
})
