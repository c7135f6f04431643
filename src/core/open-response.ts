import type { CookieJar } from '../cookie/store'
import type { Headers } from '../message/headers/fields'
import type { Response } from '../message/response/response'
import type { Pull } from './body/pull'

/** Where a download goes. */
export interface DownloadSink {
  readonly write: (bytes: Uint8Array) => Promise<void>
  /** Drops all that was written, because this answer takes the place of the first. It may refuse that. */
  readonly startAgain: (head: Response, next: Pull) => Promise<void>
}

/** A response whose body has not been read. */
export interface OpenResponse {
  /** Its own body and trailers are empty. */
  readonly head: Response
  readonly next: Pull
  readonly trailers: () => Headers
  readonly close: () => void
  /** Whether all of the body had come with the head, so that reading it waits for no network. */
  readonly arrived?: boolean
  /** Under `withRetry`, it reads the body in place of `next`, and retries when that breaks off. It gives the jar as the last answer left it. */
  readonly resume?: ((sink: DownloadSink) => Promise<CookieJar>) | undefined
}
