import type { Headers } from '../message/headers/fields'
import type { Response } from '../message/response/response'
import type { Pull } from './body/byte-reader'

/** A response whose body has not been read. */
export interface OpenResponse {
  /** Its own body and trailers are empty. */
  readonly head: Response
  readonly next: Pull
  readonly trailers: () => Headers
  readonly close: () => void
}
