import type { Headers } from '../message/headers/fields'
import type { Response } from '../message/response/response'
import type { Pull } from './body/pull'

/** A response whose body has not been read. */
export interface OpenResponse {
  /** Its own body and trailers are empty. */
  readonly head: Response
  readonly next: Pull
  readonly trailers: () => Headers
  readonly close: () => void
}
