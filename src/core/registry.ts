// The parts of the interpreter that a plain request never needs. Node has them all. A web bundle
// has those whose combinators the program imports: see `api/combinators.web.ts`.

import type { CookieJar } from '../cookie/store'
import { invalidRequest } from '../message/errors/failures'
import type { Hop } from '../message/request/hop'
import type { Settings } from '../message/request/settings'
import type { Payload } from './body/payload'
import type { Pull } from './body/pull'
import type { Upload } from './body/upload'
import type { DownloadSink } from './open-response'
import type { Platform, WriteBytes } from './platform'
import type { Run } from './run'
import type { Incoming, Outgoing, Step, Wire } from './wire'

/** See `Exchange.sendBody`. */
export type SendBody = (write: WriteBytes, end: () => void, counts?: boolean) => void

export interface Extras {
  /** Checks the values that combinators have put into the settings. */
  readonly settingsProblem: (settings: Settings) => string | undefined
  /** Tries until `accept` has taken an answer. */
  readonly retry: <A>(
    next: Step,
    accept: (incoming: Incoming, run: Run) => A | Promise<A>,
    run: Run,
  ) => Promise<A>
  /** Reads a body into a download, and goes on or starts again when it breaks off. */
  readonly resume: (
    next: Step,
    first: Incoming,
    pull: Pull,
    run: Run,
    sink: DownloadSink,
  ) => Promise<CookieJar>
  /** Applies `withCacheMode`. `cached` tells whether the client has a cache. */
  readonly cacheMode: (hop: Hop, platform: Platform, cached: boolean) => Hop
  /** Answers a Digest challenge. */
  readonly digest: (next: Step, hop: Hop, run: Run) => Promise<Incoming>
  /** Writes debug output and publishes events. */
  readonly observe: (wire: Wire, outgoing: Outgoing, run: Run) => Promise<Incoming>
  /** Lays out a body that is more than bytes: a form, parts, a file or a stream. */
  readonly layOut: (hop: Hop, run: Run) => Outgoing | Promise<Outgoing>
  /** Sends a payload piece by piece. */
  readonly upload: (payload: Payload, run: Run) => Upload
  /** Turns those pieces into a body for fetch, until the signal fires. */
  readonly fetchBody: (
    send: SendBody,
    payload: Payload,
    streamed: boolean,
    signal: AbortSignal,
  ) => Promise<ReadableStream | Uint8Array | Blob>
}

export const installed: Partial<Extras> = {}

export const install = (extras: Partial<Extras>): void => void Object.assign(installed, extras)

export const extra = <K extends keyof Extras>(name: K): Extras[K] => {
  const found = installed[name]
  if (found) return found
  throw invalidRequest(`this bundle leaves out ${name}; build the request with its combinators`)
}
